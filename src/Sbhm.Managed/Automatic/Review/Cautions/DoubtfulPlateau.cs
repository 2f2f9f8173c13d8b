namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>The noise seems correlated, and the data leave its strength in doubt.</summary>
internal sealed class DoubtfulPlateau() : CautionRule(Doubts.CorrelatedNoise)
{
    /// <summary>Where nothing is counted, the residual is the smooth ripple of the fit.</summary>
    public override double? Find(Fit fit) => fit.Problem.Counts is null ? fit.Diagnosis.DoubtfulPlateau : null;

    public override string Describe(double found, in Findings findings) =>
        $"along A's weaker directions y stays level at {found:G2} times the residual's variance, as correlated "
        + "noise or a slightly wrong model does, so x leaves that out; if it is fine detail of x, state the noise";
}
