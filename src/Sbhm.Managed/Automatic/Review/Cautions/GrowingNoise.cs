namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>The residual grows with y, as the noise of counts does, and nothing was said of that.</summary>
internal sealed class GrowingNoise() : CautionRule(Doubts.UnevenNoise)
{
    /// <summary>Noise so many times that of other rows passes for signal.</summary>
    public const double Uneven = 3;

    /// <summary>The residual's mean size where y is large, over that on all rows.</summary>
    public override double? Find(Fit fit)
    {
        ReadOnlySpan<double> y = fit.TakesNoiseAsEven ? fit.ScaledData(fit.RowScale) : default, residual = fit.Residual;
        double size = 0, level = 0, joint = 0;
        for (int row = 0; row < y.Length; row++)
        {
            // A spike is large in y alone.
            double own = Math.Abs(residual[row]), bright = Math.Min(Math.Abs(y[row]), Math.Abs(y[row] - residual[row]));
            (size, level, joint) = (size + own, level + bright, joint + own * bright);
        }

        return joint / level / (size / fit.Data.Rows) is > Uneven and var growth ? growth : null;
    }

    public override string Describe(double found, in Findings findings) =>
        $"the residual is {found:G2} times its mean size where y is large, as the noise of counts is, and x may have "
        + "fitted it there; pass counts=True, or state the noise of each row, such as a multiple of sqrt(y)";
}
