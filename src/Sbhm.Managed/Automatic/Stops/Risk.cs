namespace Sbhm.Engine.Automatic.Stops;

/// <summary>
/// Estimates of the prediction error of an iterate with a squared residual ‖r‖² and d degrees of freedom, up to a
/// constant and in units of one measurement's variance. They are flat past their least, where the true error climbs
/// fast, so a score adds terms that lean towards earlier iterates.
/// </summary>
internal static class Risk
{
    /// <summary>The standard deviations that chance does not explain.</summary>
    public const double Deviations = 3;

    /// <summary>Fewer spare measurements, p − d, than this cannot show a noise level.</summary>
    public const int FewestResidualDof = 16;

    /// <summary>Of ‖y‖²: while this much is left, signal may lie further down than patience reaches.</summary>
    public const double Unexplained = 0.25;

    /// <summary>The factor of time to wait for a better iterate.</summary>
    public const double Patience = 16;

    /// <summary>Fitting the strongest direction takes about this many of its time constants.</summary>
    public const double TimeUnit = 8;

    /// <summary>How far a stated variance may be too small and still be believed.</summary>
    public const double NoiseSlack = 1.1;

    // What a later iterate must gain for each e-fold of time. A smaller gain is mostly luck with the noise.
    private const double GainPerFold = 1.3;

    // Chance moves the gain from d directions by about its root, so the score counts this much more than d.
    private const double MarginShare = 0.2, MarginRoots = 2;

    // The factor of time in two checks; the shares of the rows that a fit has used once it is well into the noise, and
    // while it is still flat; and the time to wait for detail then.
    private const double TwoChecks = 1.9, NoisyShare = 0.05, FlatShare = 0.01, PlateauPatience = 1e3;

    // The standard deviation of the best time's logarithm falls with the root of the directions that are fitted. It
    // is larger under bounds, where the estimate is flatter.
    private const double MostStopScatter = 0.5, BoundedStopScatter = 1.2, StopScatterRoots = 4;

    // The scatter that is left where hardly anything has been fitted.
    private const double LeastSpread = 3;

    // A noise level is well measured on this share of the rows. With fewer spare, the fit has bent it.
    private const double TellingDofShare = 0.1;

    /// <summary>
    /// Where the spectrum has no gaps, as in a scan or a blur, two more checks show that the least has passed once the
    /// residual is white or much of the noise is fitted. But total variation holds faint detail back for long.
    /// </summary>
    public static double PatienceWithoutGaps(int rows, double dof, double correlation) =>
        correlation < Deviations / Math.Sqrt(rows) || dof > NoisyShare * rows ? TwoChecks
        : dof < FlatShare * rows ? PlateauPatience
        : TwoChecks * TwoChecks;

    /// <summary>The factor by which so many deviations of luck with the noise move the best time.</summary>
    public static double StopScatter(double dof, double luck, bool isBounded) =>
        Math.Exp(Math.Clamp(luck, -2, 2)
            * Math.Min(isBounded ? BoundedStopScatter : MostStopScatter, StopScatterRoots / Math.Sqrt(dof)));

    public static double CrossValidation(int rows, double residual, double residualDof) =>
        rows * (Math.Log(residual) - 2 * Math.Log(residualDof));

    /// <summary>
    /// Beyond what the noise δ² explains, the residual counts by its logarithm, as if δ were unknown.
    /// </summary>
    public static double Mallows(int rows, double noise, double residual, double dof)
    {
        double plausible = Plausible(rows, noise);
        double counted = residual <= plausible ? residual : plausible * (1 + Math.Log(residual / plausible));
        return counted / noise * rows + 2 * dof;
    }

    public static double Margin(double dof, double share = MarginShare) =>
        share * dof + MarginRoots * Math.Sqrt(dof);

    /// <summary>For a time in units of <see cref="TimeUnit"/>/‖A‖².</summary>
    public static double TimePenalty(double time) => GainPerFold * Math.Log(1 + time);

    /// <summary>How far chance alone moves an estimate as d directions are fitted.</summary>
    public static double Spread(double dof) => Math.Sqrt(2 * dof) + LeastSpread;

    /// <summary>The largest squared residual that a noise δ² explains, when it is measured on so many rows.</summary>
    public static double Plausible(double rows, double noise) =>
        noise * (NoiseSlack + Deviations * Math.Sqrt(2.0 / rows));

    /// <summary>Whether the iterate that cross-validation rates best shows clearly more noise than δ².</summary>
    public static bool Refutes(int rows, double noise, double residual, double residualDof) =>
        residualDof >= Math.Max(FewestResidualDof, TellingDofShare * rows) && residual * rows / residualDof > Plausible(residualDof, noise);
}
