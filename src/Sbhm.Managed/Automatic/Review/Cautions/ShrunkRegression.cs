namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>A looks like a regression, but noise swamps its least-squares x, so x is damped.</summary>
internal sealed class ShrunkRegression() : CautionRule(Doubts.Shrunk)
{
    public override double? Find(Fit fit) =>
        fit.Stop.EstimatesRisk && fit.Answer.Diagnosis is { IsRegression: true, IsLeastSquares: false }
        && fit.Problem.Regularizer == Regularizer.None
            ? fit.Data.Rows - fit.Answer.Point.ResidualDof
            : null;

    public override string Describe(double found, in Findings findings) =>
        $"A looks like a regression, but noise swamps its coefficients, so they were shrunk to {found:0.#} degrees of "
        + "freedom; for the unbiased ones, pass stop=LeastSquares()";
}
