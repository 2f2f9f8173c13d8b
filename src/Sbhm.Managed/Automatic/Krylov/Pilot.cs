namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>
/// A quick fit without the prior. It tells a run that has one how much noise there is, and how far to go.
/// </summary>
/// <param name="Found">In the caller's units.</param>
/// <param name="Rows">The measurements.</param>
/// <param name="Peak">The largest size of an entry of its x, if that was asked for.</param>
internal readonly record struct Pilot(Diagnosis Found, int Rows, double? Peak)
{
    public const int MostSteps = 1000;

    // It may work on this many entries of A, but always gets so many steps.
    private const double Work = 1e9, FewestSteps = 60;

    /// <summary>At which the fit is best: it has the directions with σ² above about the inverse.</summary>
    public double Time => Found.Point.Time;

    /// <summary>The same, short of where x blows up, as it does once a spike is fitted.</summary>
    public double SoundTime => Found.Climb?.Time ?? Time;

    /// <summary>‖A‖².</summary>
    public double Top => Found.Top;

    public bool IsLeastSquares => Found.IsLeastSquares;

    /// <summary>That of the noise along the last directions that it fits.</summary>
    public double Variance => Found.Variance ?? Found.Point.Residual / Math.Max(1, Found.Point.ResidualDof);

    /// <summary>
    /// A squared residual up to this is as good, but for chance and for the noise that it has fitted.
    /// </summary>
    public double AsGood => Found.Point.Residual + Variance * (Chance.Deviations * Chance.Spread(Dof) + 2 * Dof);

    private double Dof => Math.Max(0, Rows - Found.Point.ResidualDof);

    /// <summary><paramref name="y"/> is weighted, and on the map's rows.</summary>
    public static Pilot Fit(
        WeightedMap map, ReadOnlySpan<double> y, DataSummary data, Correlation correlation, double work, bool findsPeak)
    {
        using var arena = new Arena();
        var fit = new KrylovFit(map, y, data, correlation, findsPeak, arena);
        var found = fit.Run((int)Math.Clamp(Work / work, FewestSteps, MostSteps));
        var x = arena.New<double>(findsPeak ? map.Columns : 0);
        if (findsPeak)
        {
            fit.Solve(found.Climb is var (time, _) ? new(found.Point with { Time = time }, default) : found, x);
        }

        double unit = fit.Basis.Unit * fit.Basis.Unit;
        found = found with
        {
            Point = found.Point with { Time = found.Point.Time / unit },
            Top = found.Top * unit,
            Climb = found.Climb is var (start, share) ? (start / unit, share) : null,
        };
        return new(found, data.Rows, findsPeak ? Vectors.LargestSize(x) : null);
    }
}
