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
    private static readonly CautionRule[] Rules =
    [
        new StructuredResidual(),
        new UnexplainedData(),
        new AnglesInDegrees(),
        new WrongAdjoint(),
        new ToleranceNotReached(),
        new DoubtfulPlateau(),
        new AmplifiedNoise(),
        new UnevenNoise(),
        new ShrunkRegression(),
    ];

    public static CautionRule RuleFor(Doubts doubt) => Array.Find(Rules, rule => rule.Doubt == doubt)!;

    public static Findings Inspect(Fit fit)
    {
        var findings = new Findings(fit.Share, fit.Correlation);
        foreach (var rule in Rules)
        {
            findings = Ablation.Keeps(rule.GetType().Name) && rule.Find(fit) is { } found ? findings.With(rule.Doubt, found) : findings;
        }

        return findings;
    }
}
