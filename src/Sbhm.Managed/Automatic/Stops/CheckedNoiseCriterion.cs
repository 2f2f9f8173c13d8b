namespace Sbhm.Engine.Automatic.Stops;

/// <summary>
/// Mallows's estimate for as long as the stated noise level is credible. Cross-validation runs beside it, so that a
/// level that is too small gives the x that no level would.
/// </summary>
internal sealed class CheckedNoiseCriterion(DataSummary data) : Criterion
{
    private readonly MallowsCriterion informed = new(data);
    private readonly CrossValidationCriterion blind = new(data with { Noise = null });
    private StopReason? blindEnd;

    public override double Near => blind.Near;

    public override Assessment Assess(in Check check)
    {
        Assessment first = informed.Assess(check), second = blindEnd is null ? blind.Assess(check) : default;
        blindEnd ??= check.IsBeforeSignal && second.Reason == StopReason.CrossValidation ? null : second.Reason;
        double left = blind.Best.Residual + data.Unfittable;
        bool isRefuted = first.IsStuckAboveNoise || data.IsNoiseRefutedBy(left, data.Rows - blind.Best.Dof);
        var reason = !isRefuted ? first.Reason
            : blindEnd == StopReason.CrossValidation ? data.Ending(left, false)
            : blindEnd;
        return first with { Reason = reason, KeepsFallback = second.Keep, PrefersFallback = isRefuted };
    }
}
