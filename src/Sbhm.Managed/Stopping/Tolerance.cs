namespace Sbhm;

/// <summary>For exact data: at the first check where ‖A x − y‖ ≤ relative·‖y‖.</summary>
public sealed class Tolerance(double relative) : StopRule
{
    internal double Relative { get; } = relative is > 0 and < 1e100
        ? relative
        : throw Require.Error("stop", $"the tolerance must be positive and finite, not {relative}", nameof(relative));

    internal override bool FitsData => true;
}
