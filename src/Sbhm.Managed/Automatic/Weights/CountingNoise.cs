namespace Sbhm.Engine.Automatic.Weights;

/// <summary>Noise that grows with the signal, as that of counts does, where nothing was said of it.</summary>
internal static class CountingNoise
{
    /// <summary>
    /// A row's variance over its y, or zero unless the bright rows are clearly noisier than the scale of all.
    /// </summary>
    public static double OneCount(
        ReadOnlySpan<double> residual, DataShape shape, Func<int, bool> isFitted, double scale, Arena arena)
    {
        int every = residual.Length / Robust.MostSorted | 1, count = 0;
        Span<(double Size, double Level)> rows = arena.New<(double, double)>(residual.Length / every + 1);
        for (int row = 0; row < residual.Length; row += every)
        {
            rows[count] = isFitted(row) ? (Math.Abs(residual[row]), shape.Level(row)) : default;
            count += rows[count].Level > 0 ? 1 : 0;
        }

        rows = rows[..count];
        if (BrightScale(rows) <= Weighting.Settled * scale)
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
            left += Robust.WithinOne * row.Level;
        }

        foreach (var row in rows)
        {
            if ((left -= row.Level) <= 0)
            {
                return row.Size;
            }
        }

        return 0;
    }
}
