namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>
/// Under a mild blur, y is itself an estimate of x, and no filter of the singular values can take its noise out. x is
/// the worse of the two where it has gained more noise than it has changed in all.
/// </summary>
internal sealed class NoisierThanData() : CautionRule(Doubts.AmplifiedNoise)
{
    public override double? Find(Fit fit)
    {
        var (x, arena) = (fit.Answer.X, fit.Scratch);
        if (x.Length != fit.RowScale.Length || fit.Data.Rows != x.Length || !fit.Stop.EstimatesRisk
            || fit.Problem is not { Data.Parts: 1, Model.Detector: null }
            || fit.Answer.Point.ResidualDof > x.Length * (1 - Chance.Unexplained))
        {
            return null;
        }

        var (ones, square) = (fit.Problem.Data.Mask, Vectors.SquaredNorm(x));
        var y = fit.ScaledData(ones);
        Vectors.Scale(y, square / Vectors.Dot(x, y));
        double ofX = new DataShape(x, ones, 1).Noise(arena), ofY = new DataShape(y, ones, 1).Noise(arena);

        // Noise in y is white, and so is an exact x that is rough. A blur of either is not.
        bool isNoise = Math.Abs(Tint(y)) < -Tint(x) || fit.Answer.Point.ResidualDof > PathFacts.TellingShare * x.Length;
        double gained = x.Length * (ofX * ofX - Chance.NoiseSlack * ofY * ofY), changed =
            Vectors.SquaredNorm(y) - square;
        return isNoise && gained > changed && Math.Sqrt(x.Length / square) * ofX > StructuredResidual.Large ? ofX / ofY
            : null;
    }

    public override string Describe(double found, in Findings findings) =>
        $"x has {found:0.#} times the noise of y, which outweighs so mild a blur, so y itself may be nearer the truth; "
        + "pass a prior such as Smooth or TotalVariation";

    /// <summary>The correlation of neighbouring second differences, less the −2/3 of white noise.</summary>
    private static double Tint(ReadOnlySpan<double> values)
    {
        double square = 0, lagged = 0, before = 0;
        for (int j = 2; j < values.Length; j++)
        {
            double bend = values[j] - 2 * values[j - 1] + values[j - 2];
            (square, lagged, before) = (square + bend * bend, lagged + bend * before, bend);
        }

        return lagged / square + 2.0 / 3;
    }
}
