namespace Sbhm;

/// <summary>At the iterate that generalized cross-validation rates best. It needs no noise level.</summary>
public sealed class CrossValidation : StopRule
{
    internal override bool NeedsProbe => true;

    internal override Judge NewJudge(in Evidence evidence) => new Generalized(evidence with { Noise = null });

    internal sealed class Generalized(Evidence evidence) : RiskJudge(evidence)
    {
        protected override StopReason Rule => StopReason.CrossValidation;

        /// <summary>Too few measurements are left over to show any noise.</summary>
        protected override bool ExpectsMoreSignal =>
            Spare(Best) < (Evidence.MayBeExact ? 16 : Math.Min(16, 0.5 + 0.03 * Evidence.Rows));

        protected override double Estimate(double residual, double fitted) => Evidence.Rows - fitted < 1e-3
            ? double.PositiveInfinity
            : Evidence.Rows * (Math.Log(residual) - 2 * Math.Log(Evidence.Rows - fitted));

        /// <summary>
        /// Even on exact data the estimate rises once few directions are left. Only where the best iterate shows
        /// small noise on many measurements is a rise judged by the scatter there.
        /// </summary>
        protected override double Spread(in Check check)
        {
            double share = Spare(Best) / Evidence.Rows;
            bool showsNoise = share > 0.25
                && Best.Residual + Evidence.Unfittable < 0.05 * share * share * Evidence.Data;
            return Evidence.Rows * Math.Sqrt(2 / Spare(showsNoise ? Best : check));
        }

        /// <summary>
        /// Noise is fitted slowly. A residual that collapses, with no sign of harm, is that of exact data.
        /// </summary>
        protected override bool SuggestsExactData(in Check check, bool hasRisen) => ExpectsMoreSignal
            ? check.Residual < 0.99 * Best.Residual || check.Residual <= Near
            : !hasRisen && check.Residual <= Math.Max(Near, 1e-3 * Best.Residual);

        protected override double LargestMargin(in Check check) => Spare(check) / 2;

        private double Spare(in Check check) => Evidence.Rows - check.Freedom;
    }
}
