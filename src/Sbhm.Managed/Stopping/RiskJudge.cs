namespace Sbhm;

/// <summary>
/// Keeps the iterate with the least estimated prediction error: Mallows's estimate where the noise is known, and
/// generalized cross-validation where it is not. Both curves are flat past their least, where the true error climbs
/// fast, so the score leans towards earlier iterates.
/// </summary>
internal sealed class RiskJudge(Evidence evidence) : Judge
{
    /// <summary>A squared relative residual that counts as none.</summary>
    public const double ExactFit = 1e-20;

    /// <summary>The factor of time to wait for a better iterate while part of the signal may still be unfitted.</summary>
    public const double LongPatience = 1e4;

    private readonly double rows = evidence.Rows;
    private readonly double? variance = evidence is { Noise: > 0, NoiseIsBound: false } ? evidence.Noise / evidence.Rows : null;
    private double bestScore = double.PositiveInfinity, lowestEstimate = double.PositiveInfinity, startResidual = double.NaN;
    private Check best;

    public override double Near => ExactFit * evidence.Data;

    public override double Far => variance is null ? double.PositiveInfinity : 2 * Plausible - evidence.Unfittable;

    /// <summary>The largest residual that the stated noise explains.</summary>
    private double Plausible => (evidence.Noise is > 0 and double noise ? noise : double.PositiveInfinity) * (1.1 + 3 * Math.Sqrt(2 / rows));

    private bool MissesNoise => best.Residual + evidence.Unfittable > Plausible;

    private StopReason Ended => MissesNoise ? StopReason.NoiseNotReached : variance is null ? StopReason.CrossValidation : StopReason.Risk;

    public override Verdict Assess(in Check check)
    {
        startResidual = double.IsNaN(startResidual) ? check.Residual : startResidual;
        double freedom = Math.Clamp(check.Freedom, 0, rows), residual = check.Residual + evidence.Unfittable;
        double estimate = Estimate(residual, freedom);
        lowestEstimate = Math.Min(lowestEstimate, estimate);

        // One probe misjudges the freedom by about its root.
        double margin = Math.Min(Tuning.Inflate * freedom + Tuning.Margin * Math.Sqrt(freedom), (rows - freedom) / 2);
        double score = Estimate(residual, freedom + margin) + Tuning.TimePenalty * Math.Log(1 + check.Time);
        double spread = variance is null ? rows * Math.Sqrt(2 / (rows - freedom)) : Math.Sqrt(2 * freedom) + 3;
        bool hasRisen = estimate - lowestEstimate > Tuning.Rise * spread;

        // Noise is fitted slowly. A residual that collapses, with no sign of harm, is that of exact data.
        bool isConverged = check.Residual <= Near;
        bool collapses = variance is null && !hasRisen && (isConverged || check.Residual < 1e-3 * best.Residual);
        bool keep = score < bestScore || collapses || check.Time == 0;
        if (Tuning.Verbose > 0) { File.AppendAllText("/dev/stderr", $"t={check.Time:G3} R={residual:G5} in={check.Residual:G3} df={freedom:F2} est={estimate:F2} score={score:F2} keep={keep}\n"); }
        if (keep)
        {
            (bestScore, best) = (score, check);
        }

        if (isConverged)
        {
            return new(keep, !keep || MissesNoise ? Ended
                : residual <= 2 * Near ? StopReason.Tolerance
                : evidence.IsLossless ? StopReason.LeastSquares : Ended);
        }

        // A strong regularizer can hold x still for a long time.
        bool mayStillFit = (MissesNoise && variance is not null) || check.Residual == startResidual;
        bool isPatient = 1 + check.Time <= (mayStillFit ? LongPatience : Tuning.Patience) * (1 + best.Time);
        bool isClearlyPast = hasRisen && residual < best.Residual + evidence.Unfittable;
        return new(keep, !keep && (isClearlyPast || !isPatient) ? Ended : null);
    }

    /// <summary>In units of one degree of freedom's worth of noise, up to a constant.</summary>
    private double Estimate(double residual, double freedom)
    {
        if (variance is not { } known)
        {
            return rows - freedom < 1e-3 ? double.PositiveInfinity : rows * (Math.Log(residual) - 2 * Math.Log(rows - freedom));
        }

        // Beyond what the stated noise explains, the residual counts by its logarithm, as if the noise were unknown.
        double counted = residual <= Plausible ? residual : Plausible * (1 + Math.Log(residual / Plausible));
        return counted / known + 2 * freedom;
    }
}
