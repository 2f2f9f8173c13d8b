namespace Sbhm.Engine.Automatic.Stops;

/// <summary>Mallows's estimate of the prediction error, ‖r‖²/σ² + 2d, for a known noise level σ.</summary>
internal sealed class MallowsCriterion(DataSummary data) : RiskCriterion(data)
{
    // Sampled residuals this many times the plausible one show that the least is still some way off.
    private const double FarAbove = 2;

    public override double Far => FarAbove * Plausible - Data.Unfittable;

    protected override StopReason Rule => StopReason.Risk;

    protected override bool ExpectsMoreSignal => MissesNoise;

    protected override double Estimate(double residual, double fitted) =>
        Risk.Mallows(Data.Rows, Data.Noise!.Value, residual, fitted);

    protected override double Spread(in Check check) => Risk.Spread(check.Dof);
}
