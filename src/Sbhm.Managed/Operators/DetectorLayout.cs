namespace Sbhm.Engine.Operators;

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
