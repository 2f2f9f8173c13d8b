namespace Sbhm;

/// <summary>At the iterate that generalized cross-validation rates best. It needs no noise level.</summary>
public sealed class CrossValidation : StopRule
{
    internal override bool EstimatesRisk => true;
}
