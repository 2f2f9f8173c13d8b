namespace Sbhm.Engine.Automatic.Stops;

/// <summary>Mallows's estimate of the prediction error, ‖r‖²/σ² + 2d, for a known noise level σ.</summary>
internal sealed class MallowsCriterion(DataSummary data) : RiskCriterion(data)
{
    // Sampled residuals this many times the plausible one show that the least is still some way off.
    private const double FarAbove = 2;

    // The scatter that is left where hardly anything has been fitted.
    private const double LeastSpread = 3;

    public override double Far => FarAbove * Plausible - Data.Unfittable;

    protected override StopReason Rule => StopReason.Risk;

    protected override bool ExpectsMoreSignal => MissesNoise;

    protected override double Estimate(double residual, double fitted)
    {
        // Beyond what the stated noise explains, the residual counts by its logarithm, as if the noise were unknown.
        double counted = residual <= Plausible ? residual : Plausible * (1 + Math.Log(residual / Plausible));
        return counted / Data.Noise!.Value * Data.Rows + 2 * fitted;
    }

    protected override double Spread(in Check check) => Math.Sqrt(2 * check.Freedom) + LeastSpread;
}
