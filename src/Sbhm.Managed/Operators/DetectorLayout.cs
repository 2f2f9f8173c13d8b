namespace Sbhm.Engine.Operators;

/// <summary>A sum of squares over the rays at a grid's rim, and how many of them have a weight.</summary>
internal readonly record struct RimSums(double Square, int Rays);

/// <summary>How a scan's y is laid out: by view, then by line of the detector, then along that line.</summary>
/// <param name="Angles">One for each view.</param>
/// <param name="Centers">Where the axis appears along each line.</param>
/// <param name="Detectors">In a line.</param>
/// <param name="Size">The side of a slice of the grid.</param>
/// <param name="Pitch">The distance between rays at the axis.</param>
/// <param name="Convergence">1 over the distance from the axis to the source; 0 for parallel rays.</param>
internal sealed record DetectorLayout(
    Buffer<double> Angles, Buffer<double> Centers, int Detectors, int Size, double Pitch, double Convergence)
{
    public int Views => Angles.Length;

    public int Lines => Centers.Length;

    /// <summary>That of the grid's inscribed circle, in detectors.</summary>
    public double Radius => Size / 2.0 / Pitch;

    public int Row(int view, int line, int detector) => (view * Lines + line) * Detectors + detector;

    /// <summary>
    /// The detectors of a line but for those at the rim: the outermost two on a side, and all that miss the grid's
    /// circle.
    /// </summary>
    public (int First, int End) Inside(int line)
    {
        double reach = Radius / Math.Sqrt(Math.Max(0, 1 - Math.Pow(Size / 2.0 * Convergence, 2)));
        int first = (int)Math.Clamp(Centers[line] - reach, 0, Detectors) + 2;
        int end = (int)Math.Clamp(Math.Ceiling(Centers[line] + reach), 0, Detectors) - 2;
        return first < end ? (first, end) : (0, 0);
    }

    /// <summary>Empty <paramref name="weights"/> are ones. Rays count unless <paramref name="used"/> is zero.</summary>
    public RimSums AtRim(ReadOnlySpan<double> values, ReadOnlySpan<double> weights, ReadOnlySpan<double> used)
    {
        (double square, int rays) = (0, 0);
        for (int line = 0; line < Views * Lines; line++)
        {
            var (first, end) = Inside(line % Lines);
            foreach (var (from, count) in (ReadOnlySpan<(int, int)>)[(0, first), (end, Detectors - end)])
            {
                var side = values.Slice(line * Detectors + from, count);
                square += weights.IsEmpty ? Vectors.SquaredNorm(side)
                    : Vectors.WeightedSquare(side, weights[(line * Detectors + from)..]);
                rays += count - used.Slice(line * Detectors + from, count).Count(0);
            }
        }

        return new(square, rays);
    }

    /// <summary>A value for each element of the detector.</summary>
    public Table<double> NewLines(Arena arena) => arena.NewTable<double>(Lines, Detectors);

    /// <summary>Adds a view's w y and w to two such tables.</summary>
    public void AddView(
        int view, ReadOnlySpan<double> y, ReadOnlySpan<double> weights, Table<double> totals, Table<double> sums)
    {
        Span<double> total = totals.Flat, sum = sums.Flat;
        for (int j = 0, row = Row(view, 0, 0); j < total.Length; j++, row++)
        {
            (total[j], sum[j]) = (total[j] + weights[row] * y[row], sum[j] + weights[row]);
        }
    }

    /// <summary>The views in the order of their angles.</summary>
    public Buffer<int> ViewsByAngle(Arena arena)
    {
        var order = arena.New<int>(Views);
        for (int view = 0; view < Views; view++)
        {
            order[view] = view;
        }

        arena.Copy<double>(Angles).Span.Sort(order.Span);
        return order;
    }
}
