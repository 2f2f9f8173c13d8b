namespace Sbhm;

/// <summary>
/// At the first check where ‖A x − y‖ ≤ τ δ, with rows weighted by their noise. It needs a noise level.
/// </summary>
public sealed class Discrepancy(double tau = 1.05) : StopRule
{
    private readonly double tau = tau is >= 1 and < 1e100
        ? tau
        : throw Require.Error("stop", $"tau must be finite and at least 1, not {tau}");

    internal override bool NeedsNoise => true;

    internal override Judge NewJudge(in Evidence evidence) =>
        new Watch(Math.Max(tau * tau * evidence.Noise!.Value, RiskJudge.ExactFit * evidence.Data), evidence);

    private sealed class Watch(double target, Evidence evidence) : Judge
    {
        private double bestScore = double.PositiveInfinity, bestTime;

        public override double Near => target - evidence.Unfittable;

        public override double Far => 4 * target - evidence.Unfittable;

        public override Verdict Assess(in Check check)
        {
            double residual = check.Residual + evidence.Unfittable;
            if (residual <= target)
            {
                return new(true, StopReason.Discrepancy);
            }

            // Should the target be out of reach, the lowest residual would be mostly fitted noise. Keep the last
            // iterate that gained more than fitting noise does.
            double score = evidence.Rows * Math.Log(residual) + 3 * Math.Log(1 + check.Time);
            if (score < bestScore)
            {
                (bestScore, bestTime) = (score, check.Time);
                return new(true, null);
            }

            double waited = (1 + check.Time) / (1 + bestTime);
            return new(false, waited > RiskJudge.LongPatience ? StopReason.NoiseNotReached : null,
                waited > RiskJudge.Patience);
        }
    }
}
