namespace Sbhm.Engine.Automatic.Weights;

/// <summary>Noise that grows with the signal, as that of counts does: its variance is one count times y.</summary>
internal static class CountingNoise
{
    // Of more rows than this, a sample is enough.
    private const int MostSorted = 32768;

    // Bright rows whose scale is this many times that of all have noise of their own.
    private const double BrightExcess = 1.5;

    /// <summary>At a level of y. Even where y is zero, a count may fall.</summary>
    public static double Deviation(double level, double count) => Math.Sqrt(count * (level + count));

    /// <summary>In y's units, or zero unless the bright rows are the noisier. The scale is that of all rows.</summary>
    public static double OneCount(
        ReadOnlySpan<double> residual, DataShape shape, Func<int, bool> isFitted, double scale, Arena arena)
    {
        int every = residual.Length / MostSorted | 1, count = 0;
        Span<(double Size, double Level)> rows = arena.New<(double, double)>(residual.Length / every + 1);
        for (int row = 0; row < residual.Length; row += every)
        {
            rows[count] = isFitted(row) ? (Math.Abs(residual[row]), shape.Level(row)) : default;
            count += rows[count].Level > 0 ? 1 : 0;
        }

        rows = rows[..count];
        if (BrightScale(rows) <= BrightExcess * scale)
        {
            return 0;
        }

        foreach (ref var row in rows)
        {
            row.Size /= Math.Sqrt(row.Level);
        }

        return Math.Pow(BrightScale(rows), 2);
    }

    /// <summary>A robust deviation, in which each row counts by its level.</summary>
    private static double BrightScale(Span<(double Size, double Level)> rows)
    {
        rows.Sort();
        double left = 0;
        foreach (var row in rows)
        {
            left += OutlierSearch.Quantile * row.Level;
        }

        foreach (var row in rows)
        {
            if ((left -= row.Level) <= 0)
            {
                return row.Size / OutlierSearch.NormalQuantile;
            }
        }

        return 0;
    }
}
