namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>
/// Single detectors read too high or too low in all views. x has drawn much of that as rings, so it is sought in y.
/// </summary>
internal sealed class Rings() : CautionRule(Doubts.Rings)
{
    // Of the noise of one ray. Weaker rings are lost in the image's own noise.
    private const double Visible = 0.25;

    public override double? Find(Fit fit)
    {
        if (fit.Problem is not { Model.Detector: { } detector, Choices.Rings: false, Data.Parts: 1 }
            || detector.Detectors < Chance.FewestResidualDof || !fit.Stop.WeighsNoise)
        {
            return null;
        }

        var stripes = new Stripes(detector, fit.Evaluator.ReadAside(fit.Column), 1, fit.RowScale, fit.Scratch);
        double noise = Math.Sqrt(fit.Answer.Variance ?? fit.Square / fit.Data.Rows);
        return !stripes.AreAbsent && stripes.Size > Visible * noise
            && stripes.Size * stripes.Size > Fit.Negligible * fit.Data.Square / fit.Data.Rows
            ? stripes.Size
            : null;
    }

    public override string Describe(double found, in Findings findings) =>
        $"single detectors are off by about {found:G2} in all views, which x shows as rings about the axis; "
        + "set rings=True to fit those offsets";
}
