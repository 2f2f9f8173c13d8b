namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>
/// x's squared size per direction, band by band along the path. For a sound x it falls or stays level, which is
/// Picard's condition; that of an image wavers, but only what is not signal makes it climb.
/// </summary>
internal static class PicardBands
{
    // A band runs from d directions to 1.45d + 2.
    private const double Factor = 1.45, Beyond = 2;

    /// <summary>The largest size in a band between two points, over the least before it.</summary>
    public static double Rise(ScoredPath path, PathPoint from, PathPoint to)
    {
        double lowest = double.PositiveInfinity, rise = 0;
        while (from.Time < to.Time)
        {
            (double density, from) = Next(path, from, to);
            (rise, lowest) = (Math.Max(rise, density / lowest), Math.Min(lowest, density));
        }

        return rise;
    }

    /// <summary>
    /// The factor by which the size climbs, beyond chance, from the lowest band before a point; and the share of that
    /// point's squared x which comes after that band; and the time of that.
    /// </summary>
    public static (double Climb, double Share, double Time) Climb(ScoredPath path, PathPoint to)
    {
        (double Density, double Time) lowest = (double.PositiveInfinity, 0);
        (double Climb, double Time) found = (0, 0);
        for (var from = path.Path.At(0); from.Time < to.Time;)
        {
            var (density, next) = Next(path, from, to);
            double scatter =
                Math.Exp(Chance.Deviations * Math.Sqrt(2 / Math.Max(1, from.ResidualDof - next.ResidualDof)));
            double climb = density / Math.Sqrt(scatter) / lowest.Density;
            found = climb > found.Climb ? (climb, lowest.Time) : found;
            lowest = density * scatter < lowest.Density ? (density * scatter, next.Time) : lowest;
            from = next;
        }

        return (found.Climb, 1 - path.Path.SquaredNorm(found.Time) / path.Path.SquaredNorm(to.Time), found.Time);
    }

    private static (double Density, PathPoint End) Next(ScoredPath path, PathPoint from, PathPoint last)
    {
        double fitted = path.Data.Rows - from.ResidualDof, later = path.TimeToFit(Factor * fitted + Beyond);

        // Before the strongest direction is fitted, x is small for want of time alone.
        later = Math.Max(later, Beyond / path.Top);
        var end = later > from.Time && later < last.Time ? path.Path.At(later) : last;

        // A short last band counts as half a whole one, or it would scatter too much.
        double directions = Math.Max(from.ResidualDof - end.ResidualDof, Math.Max(1, (Factor - 1) / 2 * fitted));
        return ((path.Path.SquaredNorm(end.Time) - path.Path.SquaredNorm(from.Time)) / directions, end);
    }
}
