namespace Sbhm;

/// <summary>
/// The default rule: Mallows's estimate where the noise level is known, and cross-validation where it is not.
/// </summary>
internal sealed class LeastRisk : StopRule
{
    internal override bool NeedsProbe => true;

    internal override Judge NewJudge(in Evidence evidence) =>
        evidence is { Noise: > 0, NoiseIsBound: false }
            ? new Mallows(evidence)
            : new CrossValidation.Generalized(evidence);

    private sealed class Mallows(Evidence evidence) : RiskJudge(evidence)
    {
        public override double Far => 2 * Plausible - Evidence.Unfittable;

        protected override StopReason Rule => StopReason.Risk;

        protected override bool ExpectsMoreSignal => MissesNoise;

        protected override double Estimate(double residual, double fitted)
        {
            // Beyond what the stated noise explains, the residual counts by its logarithm, as if the noise were
            // unknown.
            double counted = residual <= Plausible ? residual : Plausible * (1 + Math.Log(residual / Plausible));
            return counted / Evidence.Noise!.Value * Evidence.Rows + 2 * fitted;
        }

        protected override double Spread(in Check check) => Math.Sqrt(2 * check.Freedom) + 3;
    }
}
