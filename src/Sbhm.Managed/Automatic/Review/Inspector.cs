namespace Sbhm.Engine.Automatic.Review;

/// <summary>One reason to doubt a finished fit.</summary>
internal abstract class CautionRule(Doubts doubt)
{
    public Doubts Doubt => doubt;

    /// <summary>A number that measures it, or null if the rule has nothing to say.</summary>
    public abstract double? Find(Fit fit);

    /// <summary>The evidence, and what to try.</summary>
    public abstract string Describe(double found, in Findings findings);

    protected static string Percent(double share) => FormattableString.Invariant($"{100 * share:0.##}%");
}

/// <summary>Finds what is left to doubt in a final answer.</summary>
internal static class Inspector
{
    /// <summary>Of those that give the same doubt, the first to find it speaks.</summary>
    public static readonly CautionRule[] Rules =
    [
        new StructuredResidual(),
        new UnexplainedData(),
        new AnglesInDegrees(),
        new WrongAdjoint(),
        new ToleranceNotReached(),
        new DoubtfulPlateau(),
        new AmplifiedNoise(),
        new NoisierThanData(),
        new GrowingNoise(),
        new NoiseStep(),
        new ShrunkRegression(),
        new PriorMisfit(),
        new Rings(),
        new TruncatedScan(),
    ];

    public static Findings Inspect(Fit fit)
    {
        var findings = new Findings(fit.Share, fit.Correlation);
        for (int rule = 0; rule < Rules.Length; rule++)
        {
            bool isOpen = (findings.Doubts & Rules[rule].Doubt) == 0 && Ablation.Keeps(Rules[rule].GetType().Name);
            findings = isOpen && Rules[rule].Find(fit) is { } found ? findings.With(rule, found) : findings;
        }

        return findings;
    }
}
