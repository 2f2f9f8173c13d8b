namespace Sbhm.Engine.Automatic.Rows;

/// <summary>What is measured of an iterate.</summary>
/// <param name="Residual">Squared, without the unfittable part.</param>
/// <param name="Dof">The trace of ∂(A x)/∂y; NaN without a probe.</param>
internal readonly record struct Check(double Residual, double Dof)
{
    // The shares of the rows that a fit has used once it is well into the noise, and while it is still flat.
    private const double NoisyShare = 0.05, FlatShare = 0.01;

    /// <summary>
    /// That of neighbouring entries of the residual, where A is known to have no gap in its spectrum.
    /// </summary>
    public double? Correlation { get; init; }

    /// <summary>Whether A cannot explain y, so that going on would only fit that fault.</summary>
    public bool IsFutile { get; init; }

    /// <summary>See <see cref="PathPoint.HeldOut"/>.</summary>
    public double HeldOut { get; init; }

    /// <summary>
    /// From the squares over the fitted rows and over those held out. Their ratio gives the degrees of freedom roughly,
    /// as cross-validation relates them.
    /// </summary>
    public static Check OfHeldOut(double fitted, double unseen, int heldOut, int rows)
    {
        (fitted, unseen) = (fitted * rows / (rows - heldOut), unseen * rows / heldOut);
        return new(fitted, unseen > fitted ? rows * (1 - Math.Sqrt(fitted / unseen)) : 0) { HeldOut = unseen };
    }

    /// <summary>
    /// Without gaps, as in a scan or a blur, one more check shows that the least has passed once the residual is white
    /// or much of the noise is fitted. But total variation can rest between two edges, and holds faint detail back
    /// for long.
    /// </summary>
    public double Patience(int rows, bool canRest) => Correlation is null ? Stop.Patience
        : Correlation < Chance.Deviations / Math.Sqrt(rows) || Dof > NoisyShare * rows ? Checks(canRest ? 2 : 1)
        : Dof < FlatShare * rows ? StopMonitor.LongPatience
        : Checks(2) * Checks(2);

    /// <summary>So many checks take a little more than this factor of time.</summary>
    private static double Checks(int count) => Math.Pow(CheckCadence.UsualGrowth, count) / CheckCadence.UrgentGrowth;
}
