namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>x has a <see cref="PicardClimb"/> that the weights do not explain.</summary>
internal sealed class AmplifiedNoise() : CautionRule(Doubts.AmplifiedNoise)
{
    public override double? Find(Fit fit) =>
        fit.Diagnosis.Climb is var (_, share) && (DataSummary.SignalDelayOf(fit.Data) == 0 || IsBlownUp(fit)) ? share
            : null;

    public override string Describe(double found, in Findings findings) =>
        $"without a prior, x does not fade along A's weakest directions, which give {Percent(found)} of its power, as "
        + "when model error or correlated noise is fitted; check the model and its edges, or state the noise";

    /// <summary>Without the weights, which can move a sound x into weak directions.</summary>
    private static bool IsBlownUp(Fit fit)
    {
        var (y, back) = (fit.ScaledData(WeightedMap.Evened(fit.RowScale, fit.Scratch)),
            fit.Scratch.New<double>(fit.Answer.X.Length));
        Vectors.Scale(y, 1 / Vectors.SquaredNorm(y));
        fit.Products.AddTransposed(0, y, back);
        return Vectors.SquaredNorm(fit.Answer.X) * Vectors.SquaredNorm(back) > Diagnosis.BlownUp;
    }
}
