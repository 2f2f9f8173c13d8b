namespace Sbhm.Engine.Stopping;

/// <summary>
/// The default rule: Mallows's estimate where the noise level is known, and cross-validation where it is not.
/// </summary>
internal sealed class LeastRisk : StopRule
{
    internal override bool EstimatesRisk => true;
}
