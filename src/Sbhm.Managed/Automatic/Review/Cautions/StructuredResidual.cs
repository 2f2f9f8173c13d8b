namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>The residual is smooth, or has so many outliers that the model is at fault.</summary>
internal sealed class StructuredResidual() : CautionRule(Doubts.StructuredResidual)
{
    /// <summary>Of a norm: a part that can matter.</summary>
    public const double Large = 0.05;

    // Of the stated δ²: a squared residual that shows it to be too large.
    private const double Overstated = 0.5;

    public override double? Find(Fit fit)
    {
        double outliers = fit.Revision.SetAside.Span.Count(true), share = outliers / (fit.Data.Rows + outliers);
        bool hasTooMany = fit.Revision.HasGivenUp || share > PathFacts.TellingShare;

        // Too much stated noise makes any residual plausible. The dark rows of counts have too much by nature.
        bool isOversmoothed =
            fit.Square < Overstated * fit.Data.Noise && fit.Problem.Noise is { HasProfile: false, IsBound: false };
        bool isSmooth = fit.ShouldLeaveNoise && fit.CorrelationBeyondChance > PathFacts.Smooth && fit.Share > Large;
        return hasTooMany || (isSmooth && (!fit.HasStatedSize || isOversmoothed)) ? share : null;
    }

    public override string Describe(double found, in Findings findings) =>
        $"the residual is not noise: it is {Percent(findings.Share)} of y, its neighbouring entries have a "
        + $"correlation of {findings.Correlation:F2}, and {Percent(found)} of the rows are outliers; plot it, and "
        + "check the model, its edges, the order of y's entries and any stated noise";
}
