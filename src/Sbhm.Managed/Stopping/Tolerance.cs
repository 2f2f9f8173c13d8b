namespace Sbhm;

/// <summary>For exact data: at the first check where ‖A x − y‖ ≤ relative·‖y‖.</summary>
public sealed class Tolerance(double relative) : StopRule
{
    private readonly double relative = relative is > 0 and < 1e100
        ? relative
        : throw Require.Error("stop", $"the tolerance must be positive and finite, not {relative}");

    internal override Judge NewJudge(in Evidence evidence) => new Watch(relative * relative * evidence.Data);

    private sealed class Watch(double target) : Judge
    {
        private double lowest = double.PositiveInfinity;

        public override double Near => target;

        public override Verdict Assess(in Check check)
        {
            lowest = Math.Min(lowest, check.Residual);
            return new(check.Residual == lowest, check.Residual <= target ? StopReason.Tolerance : null);
        }
    }
}
