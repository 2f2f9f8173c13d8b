namespace Sbhm.Engine.Automatic.Stops;

/// <summary>Keeps the best fit, and ends at a squared residual.</summary>
internal sealed class ToleranceCriterion(double target) : Criterion
{
    private double lowest = double.PositiveInfinity;

    public override double Near => target;

    public override Assessment Assess(in Check check)
    {
        lowest = Math.Min(lowest, check.Residual);
        return new(check.Residual == lowest, check.Residual <= target ? StopReason.Tolerance : null);
    }
}
