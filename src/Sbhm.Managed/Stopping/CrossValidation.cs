namespace Sbhm;

/// <summary>At the iterate that generalized cross-validation rates best. It needs no noise level.</summary>
public sealed class CrossValidation : StopRule
{
    internal override bool NeedsProbe => true;

    internal override Judge NewJudge(in Evidence evidence) => new RiskJudge(evidence with { Noise = null });
}

/// <summary>The default: the same, but with the noise level where it is known.</summary>
internal sealed class LeastRisk : StopRule
{
    internal override bool NeedsProbe => true;

    internal override Judge NewJudge(in Evidence evidence) => new RiskJudge(evidence);
}
