namespace Sbhm.Engine.Automatic.Review;

/// <summary>What casts doubt on an x. The bits are those of sbhm.h.</summary>
[Flags]
internal enum Doubts
{
    None = 0,
    EpochLimit = 1,
    TimeLimit = 2,
    NoiseNotReached = 4,
    Diverged = 8,
    StructuredResidual = 16,
    UnexplainedData = 32,
    AnglesInDegrees = 64,
    WrongAdjoint = 128,
    ToleranceNotReached = 256,
    CorrelatedNoise = 512,
    AmplifiedNoise = 1024,
    UnevenNoise = 2048,
    Shrunk = 4096,
    PriorMisfit = 8192,
    Rings = 16384,
    TruncatedScan = 32768,
}

/// <summary>The doubts about one x, and the evidence for them.</summary>
/// <param name="Share">‖A x − y‖/‖y‖, weighted and without the outliers.</param>
/// <param name="Correlation">That of neighbouring entries of the residual.</param>
internal record struct Findings(double Share, double Correlation)
{
    private Numbers evidence;
    private int rules;

    public Doubts Doubts { get; private set; }

    /// <summary>With what one of <see cref="Inspector.Rules"/> has found.</summary>
    public readonly Findings With(int rule, double found)
    {
        var more = With(Inspector.Rules[rule].Doubt);
        (more.evidence[rule], more.rules) = ((float)found, rules | (1 << rule));
        return more;
    }

    public readonly Findings With(StopReason reason) => reason switch
    {
        StopReason.EpochLimit => With(Doubts.EpochLimit),
        StopReason.TimeLimit => With(Doubts.TimeLimit),
        StopReason.NoiseNotReached => With(Doubts.NoiseNotReached),
        StopReason.Diverged => With(Doubts.Diverged),
        _ => this,
    };

    public readonly Doubts[] Each()
    {
        var doubts = Doubts;
        return Array.FindAll(Enum.GetValues<Doubts>(), doubt => (doubts & doubt) != 0);
    }

    /// <summary>The evidence for one doubt, with what to try.</summary>
    public readonly string Describe(Doubts doubt) => doubt switch
    {
        Doubts.EpochLimit => "the epoch limit came before the stopping rule; raise max_epochs to go on",
        Doubts.TimeLimit => "the time limit came before the stopping rule; raise max_seconds to go on",
        Doubts.NoiseNotReached =>
            "the residual levelled off above the stated noise; the noise is larger or the model is off",
        Doubts.Diverged => "the iterates blew up; the step is too large, or the adjoint is wrong",
        _ => DescribeByRule(doubt),
    };

    private readonly Findings With(Doubts doubt) => this with { Doubts = Doubts | doubt };

    private readonly string DescribeByRule(Doubts doubt)
    {
        int rule = 0;
        while (Inspector.Rules[rule].Doubt != doubt || (rules & (1 << rule)) == 0)
        {
            rule++;
        }

        return Inspector.Rules[rule].Describe(evidence[rule], this);
    }

    [InlineArray(16)]
    private struct Numbers
    {
        private float first;
    }
}
