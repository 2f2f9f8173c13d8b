namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>The residual grows with y, as the noise of counts does, and nothing was said of that.</summary>
internal sealed class UnevenNoise() : CautionRule(Doubts.UnevenNoise)
{
    // Noise so many times its mean where the signal is passes for signal there.
    private const double Uneven = 3;

    public override double? Find(Fit fit) =>
        fit is { ShouldLeaveNoise: true, Share: > Fit.Negligible, Problem.Noise: not { HasProfile: true }, Revision.Variances.IsEmpty: true }
        && CountingNoise.Unevenness(fit.Residual, fit.ScaledData(fit.RowScale), fit.Data.Rows) is > Uneven and var found
            ? found
            : null;

    public override string Describe(double found, in Findings findings) =>
        $"the residual is {found:G2} times its mean size where y is large, as the noise of counts is, and x "
        + "may have fitted it there; pass counts=True, or state the noise of each row";
}
