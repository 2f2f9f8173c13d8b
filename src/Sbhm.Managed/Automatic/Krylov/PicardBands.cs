namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>
/// x's squared size per direction, band by band along the path. For a sound x it falls or stays level, which is
/// Picard's condition; that of an image wavers, but only what is not signal makes it climb.
/// </summary>
internal readonly ref struct PicardBands(SpectralPath path, PathChoice choice, int rows)
{
    // A band runs from d directions to 1.45d + 2.
    private const double Factor = 1.45, Beyond = 2;

    // The deviations by which a band's size may be off by chance.
    private const double Chance = 3;

    private readonly SpectralPath path = path;
    private readonly PathChoice choice = choice;

    /// <summary>The largest size in a band between two points, over the least before it.</summary>
    public double Rise(PathPoint from, PathPoint to)
    {
        double lowest = double.PositiveInfinity, rise = 0;
        while (from.Time < to.Time)
        {
            (double density, from) = Next(from, to);
            (rise, lowest) = (Math.Max(rise, density / lowest), Math.Min(lowest, density));
        }

        return rise;
    }

    /// <summary>
    /// The size in the second band over the mean between two points. The first may hold only x's mean or offset.
    /// </summary>
    public double Fall(PathPoint from, PathPoint to) =>
        Next(Next(path.At(0), from).End, from).Density * (from.ResidualDof - to.ResidualDof)
        / (path.SquaredNorm(to.Time) - path.SquaredNorm(from.Time));

    /// <summary>
    /// The factor by which the size climbs, beyond chance, from the lowest band before a point; and the share of that
    /// point's squared x which comes after that band.
    /// </summary>
    public (double Climb, double Share) Climb(PathPoint to)
    {
        (double Density, double Time) lowest = (double.PositiveInfinity, 0);
        (double Climb, double Time) found = (0, 0);
        for (var from = path.At(0); from.Time < to.Time;)
        {
            var (density, next) = Next(from, to);
            double scatter = Math.Exp(Chance * Math.Sqrt(2 / Math.Max(1, from.ResidualDof - next.ResidualDof)));
            double climb = density / Math.Sqrt(scatter) / lowest.Density;
            found = climb > found.Climb ? (climb, lowest.Time) : found;
            lowest = density * scatter < lowest.Density ? (density * scatter, next.Time) : lowest;
            from = next;
        }

        return (found.Climb, 1 - path.SquaredNorm(found.Time) / path.SquaredNorm(to.Time));
    }

    private (double Density, PathPoint End) Next(PathPoint from, PathPoint last)
    {
        double fitted = rows - from.ResidualDof, later = choice.TimeToFit(Factor * fitted + Beyond);
        var end = later > from.Time && later < last.Time ? path.At(later) : last;

        // A short last band counts as half a whole one, or it would scatter too much.
        double directions = Math.Max(from.ResidualDof - end.ResidualDof, Math.Max(1, (Factor - 1) / 2 * fitted));
        return ((path.SquaredNorm(end.Time) - path.SquaredNorm(from.Time)) / directions, end);
    }
}
