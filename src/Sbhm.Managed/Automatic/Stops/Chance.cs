namespace Sbhm.Engine.Automatic.Stops;

/// <summary>How far the luck of the noise moves what is measured of a fit with d degrees of freedom.</summary>
internal static class Chance
{
    /// <summary>The standard deviations that chance does not explain.</summary>
    public const double Deviations = 3;

    /// <summary>Fewer residual degrees of freedom, p − d, than this cannot show a noise level.</summary>
    public const int FewestResidualDof = 16;

    /// <summary>Of ‖y‖²: while this much is left, signal may lie further down than patience reaches.</summary>
    public const double Unexplained = 0.25;

    /// <summary>How far a stated variance may be too small and still be believed.</summary>
    public const double NoiseSlack = 1.1;

    // The standard deviation of the best time's logarithm falls with the root of the directions that are fitted. It
    // is larger under bounds, where the estimate is flatter.
    private const double MostStopScatter = 0.5, BoundedStopScatter = 1.2, StopScatterRoots = 4;

    /// <summary>The factor by which so many deviations of luck with the noise move the best time.</summary>
    public static double StopScatter(double dof, double luck, bool isBounded) =>
        Math.Exp(Math.Clamp(luck, -2, 2)
            * Math.Min(isBounded ? BoundedStopScatter : MostStopScatter, StopScatterRoots / Math.Sqrt(dof)));

    /// <summary>That of a score as d directions are fitted, in units of one measurement's variance.</summary>
    public static double Spread(double dof) => Math.Sqrt(2 * dof) + Deviations;

    /// <summary>The largest squared residual that a noise δ² explains, when it is measured on so many rows.</summary>
    public static double Plausible(double rows, double noise) =>
        noise * (NoiseSlack + Deviations * Math.Sqrt(2.0 / rows));
}
