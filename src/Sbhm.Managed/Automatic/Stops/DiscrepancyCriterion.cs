namespace Sbhm.Engine.Automatic.Stops;

/// <summary>Morozov's discrepancy principle, with a way out where the stated noise cannot be reached.</summary>
internal sealed class DiscrepancyCriterion(double tau, DataSummary data) : Criterion
{
    // Sampled residuals this many times the target cannot reach it before the next check.
    private const double FarAbove = 4;

    // More than fitting noise gains in an e-fold of time, in units of one measurement's variance.
    private const double TimePenalty = 3;

    private readonly double target = Target(tau, data);
    private double bestScore = double.PositiveInfinity, bestTime;

    public override double Near => target - data.Unfittable;

    public override double Far => FarAbove * target - data.Unfittable;

    public static double Target(double tau, in DataSummary data) =>
        Math.Max(tau * tau * data.Noise!.Value, ExactFit * data.Data);

    public override Assessment Assess(in Check check)
    {
        double residual = check.Residual + data.Unfittable;
        if (residual <= target)
        {
            return new(true, StopReason.Discrepancy);
        }

        // Should the target be out of reach, the lowest residual would be mostly fitted noise. Keep the last
        // iterate that gained more than fitting noise does.
        double score = data.Rows * Math.Log(residual) + TimePenalty * Math.Log(1 + check.Time);
        if (score < bestScore)
        {
            (bestScore, bestTime) = (score, check.Time);
            return new(true, null);
        }

        double waited = (1 + check.Time) / (1 + bestTime);
        return new(false, waited > LongPatience ? StopReason.NoiseNotReached : null, waited > Risk.Patience);
    }
}
