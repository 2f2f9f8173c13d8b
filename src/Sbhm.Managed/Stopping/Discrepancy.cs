namespace Sbhm;

/// <summary>
/// At the first check where ‖A x − y‖ ≤ τ δ, with rows weighted by their noise. It needs a noise level.
/// </summary>
public sealed class Discrepancy(double tau = 1.05) : StopRule
{
    internal double Tau { get; } = tau is >= 1 and < 1e100
        ? tau
        : throw Require.Error("stop", $"tau must be finite and at least 1, not {tau}", nameof(tau));

    internal override bool NeedsNoise => true;
}
