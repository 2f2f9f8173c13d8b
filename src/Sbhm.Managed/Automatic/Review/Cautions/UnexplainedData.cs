namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>The residual has half of y's power, and no stated noise accounts for that.</summary>
internal sealed class UnexplainedData() : CautionRule(Doubts.UnexplainedData)
{
    private const double Most = 0.7;

    public override double? Find(Fit fit) =>
        fit.ShouldLeaveNoise && fit.Share > Most && (!fit.HasStatedSize || fit.CorrelationBeyondChance > 0) ? fit.Share
            : null;

    public override string Describe(double found, in Findings findings) =>
        $"the residual is {Percent(findings.Share)} of y; check the model, the constraint, the order of y's entries "
        + "and any stated noise, or state the noise if it is that large";
}
