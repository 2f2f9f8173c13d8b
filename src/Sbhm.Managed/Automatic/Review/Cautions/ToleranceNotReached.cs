namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>y was said to be exact, but has noise, and that swamps the least-squares x.</summary>
internal sealed class ToleranceNotReached() : CautionRule(Doubts.ToleranceNotReached)
{
    public override double? Find(Fit fit) =>
        fit is { Stop: Tolerance, Reason: StopReason.LeastSquares, Answer.IsSwamped: true } ? fit.Share : null;

    public override string Describe(double found, in Findings findings) =>
        $"the best fit leaves {Percent(findings.Share)} of y, and noise of that size swamps its x; leave out stop to "
        + "have the noise filtered, or pass LeastSquares() if that x is meant";
}
