namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>Under its prior, x leaves a residual far above the noise.</summary>
internal sealed class PriorMisfit() : CautionRule(Doubts.PriorMisfit)
{
    // Of the noise's variance.
    private const double FarAbove = 20;

    /// <summary>The noise is what a fit without the prior leaves, or else the rough part of the residual.</summary>
    public override double? Find(Fit fit)
    {
        var (free, variance) = (fit.Answer.Diagnosis, fit.Square / fit.Data.Rows);
        double noise = free.Point.ResidualDof >= Chance.FewestResidualDof ? free.Variance ?? free.Point.Variance!.Value
            : variance * (1 - fit.CorrelationBeyondChance);
        return fit is { ShouldLeaveNoise: true, HasStatedSize: false, Problem.Counts: null }
            && fit.Share * fit.Share > Fit.Negligible
            && fit.Problem.Regularizer != Regularizer.None && variance > FarAbove * noise
            ? Math.Sqrt(Math.Min(variance / noise, 1 / Fit.Negligible))
            : null;
    }

    public override string Describe(double found, in Findings findings) =>
        $"the residual is {found:0.#} times the noise, so the prior keeps x from fitting y; plot it, and check the "
        + "constraint and the model, or solve without the prior";
}
