namespace Sbhm.Engine.Automatic.Weights;

/// <summary>What y shows of its bad measurements by itself, however well a fit follows them.</summary>
/// <param name="y">Not weighted.</param>
/// <param name="rowScale">The roots of the weights: zero for a row that the caller masked.</param>
/// <param name="parts">The real rows of a measurement.</param>
internal sealed class DataShape(Buffer<double> y, Buffer<double> rowScale, int parts)
{
    // The rows on each side whose differences give the local noise, and the median of such a difference.
    public const int Neighbours = 8;
    public const double MedianDifference = 0.954;

    // Of a point's height: what its two neighbours have together under the mildest blur that matters.
    private const double LeastShoulders = 0.2;

    // More neighbouring zeros than this are a gap in the object.
    private const int LongestDeadRun = 12;

    private bool? areWhole;

    /// <summary>By how much y stands out from the median of the five rows around, weighted.</summary>
    public double Height(int row)
    {
        Span<double> around = stackalloc double[5];
        int count = 0;
        for (int at = row - 2 * parts; at <= row + 2 * parts; at += parts)
        {
            if (IsUsed(at))
            {
                around[count++] = y[at];
            }
        }

        around[..count].Sort();
        return (y[row] - around[count / 2]) * rowScale[row];
    }

    /// <summary>
    /// Whether both neighbours of a row share in its height, by more than so much noise but less than it does: the
    /// shape of a point under a mild blur, which no spike has.
    /// </summary>
    public bool HasShoulders(int row, double noise)
    {
        var (height, before, after) = Shoulders(row);
        double lower = Math.Min(before, after);
        return lower < 0.5 && before + after > LeastShoulders && lower * Math.Abs(height) > noise;
    }

    /// <summary>The size of that median, weighted: the signal at a row, whether or not the row is a spike.</summary>
    public double Level(int row) => Math.Abs(y[row] * rowScale[row] - Height(row));

    /// <summary>
    /// Noise never leaves an exact zero far from its neighbours. Returns the rows of those that are so many deviations
    /// away, or an empty buffer. <paramref name="scale"/> is the residual's, which such rows may have swollen.
    /// </summary>
    public Buffer<bool> Dead(double deviations, double scale, Arena arena)
    {
        Buffer<bool> dead = default;
        for (int row = 0; row < y.Length; row++)
        {
            if (IsUsed(row) && IsZero(row) && Depth(row) is var depth
                && IsBeyondCounts(depth / rowScale[row], depth / rowScale[row], deviations)
                && depth > deviations * Math.Min(scale, Roughness(row)))
            {
                dead = dead.IsEmpty ? arena.New<bool>(y.Length) : dead;
                dead.Span.Slice(row / parts * parts, parts).Fill(true);
            }
        }

        return dead;
    }

    /// <summary>The weighted noise as the second differences of y show it.</summary>
    public double Noise(Arena arena) => Robust.Deviation(y.Length, Bend, arena) / Math.Sqrt(6);

    /// <summary>The steps between the live rows nearby bound their noise, unless y is rounded. Weighted.</summary>
    public double Roughness(int row) =>
        Differences(row, 1) is > 0 and var step ? step / MedianDifference * rowScale[row] : double.PositiveInfinity;

    /// <summary>
    /// Whole numbers may be counts, which scatter by the root of their level however quiet their surroundings.
    /// </summary>
    private bool IsBeyondCounts(double change, double level, double deviations)
    {
        for (int row = 0; areWhole is null && row < y.Length; row++)
        {
            areWhole = !double.IsInteger(y[row]) ? false : row == y.Length - 1 ? true : null;
        }

        return areWhole != true || change * change > deviations * deviations * Math.Abs(level);
    }

    /// <summary>Weighted; NaN beside a row that is not in use.</summary>
    private double Bend(int row) =>
        IsUsed(row - parts) && IsUsed(row) && IsUsed(row + parts)
            ? (2 * y[row] - y[row - parts] - y[row + parts]) * rowScale[row] : double.NaN;

    /// <summary>
    /// A row's weighted height over the line through its next neighbours but one, and the shares of those between.
    /// </summary>
    private (double Height, double Before, double After) Shoulders(int row)
    {
        double At(int step) => IsUsed(row + step * parts) ? y[row + step * parts] : double.NaN;
        double Rise(int step) => At(step) - double.Lerp(At(-2), At(2), 0.5 + step / 4.0);
        return (Rise(0) * rowScale[row], Rise(-1) / Rise(0), Rise(1) / Rise(0));
    }

    private bool IsUsed(int row) => row >= 0 && row < y.Length && rowScale[row] > 0;

    private bool IsZero(int row) => !y.Span.Slice(row / parts * parts, parts).ContainsAnyExcept(0);

    /// <summary>
    /// How far a zero lies from its neighbours, or from both ends of a short run of zeros; weighted. Exact data may
    /// have such a run. They are told by differences that shrink with their order, where those of noise grow.
    /// </summary>
    private double Depth(int row)
    {
        var (before, after) = (EndOfZeros(row, -parts), EndOfZeros(row, parts));
        bool isPit = before * after > 0 && Differences(row, 3) > Differences(row, 2);
        double step = isPit ? Math.Abs(Math.MinMagnitude(before, after)) * rowScale[row] : 0;
        return Math.Max(step, Math.Abs(Height(row)));
    }

    private double EndOfZeros(int row, int step)
    {
        for (int count = 0; count < LongestDeadRun && IsUsed(row) && IsZero(row); count++)
        {
            row += step;
        }

        return IsUsed(row) ? y[row] : 0;
    }

    /// <summary>
    /// The median size of the differences of this order among the live rows nearby, or 0 for too few.
    /// </summary>
    private double Differences(int row, int order)
    {
        Span<double> values = stackalloc double[2 * (Neighbours + LongestDeadRun) + 1];
        for (int k = 0, at = row - values.Length / 2 * parts; k < values.Length; k++, at += parts)
        {
            values[k] = IsUsed(at) && !IsZero(at) ? y[at] : double.NaN;
        }

        for (; order > 0; order--, values = values[..^1])
        {
            for (int k = 0; k + 1 < values.Length; k++)
            {
                values[k] = values[k + 1] - values[k];
            }
        }

        int count = 0;
        foreach (double difference in values)
        {
            values[count] = Math.Abs(difference);
            count += double.IsNaN(difference) ? 0 : 1;
        }

        values[..count].Sort();
        return count < Neighbours ? 0 : values[count / 2];
    }
}
