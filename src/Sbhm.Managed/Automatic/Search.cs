namespace Sbhm.Engine.Automatic;

/// <summary>The x that a search rates best.</summary>
/// <param name="X">It belongs to the search.</param>
/// <param name="Step">The step that reached it.</param>
/// <param name="Point">Its place on the path.</param>
/// <param name="ShowsNoise">Whether the rule has ended where the residual is a measure of the noise.</param>
internal readonly record struct Answer(Buffer<double> X, long Step, PathPoint Point, bool ShowsNoise)
{
    public double? ResidualDof => ShowsNoise ? Point.ResidualDof : null;

    /// <summary>That of a real row's noise, as the residual shows it.</summary>
    public double? Variance => ShowsNoise ? Point.Variance : null;

    /// <summary>Whether a rule has picked it from a path. Otherwise it is just the last iterate.</summary>
    public bool IsScored => Score.Rows > 0;

    /// <summary>That under which it is the best.</summary>
    public Score Score { get; init; }

    /// <summary>That of the column without a prior, where one was made.</summary>
    public Diagnosis Diagnosis { get; init; }

    /// <summary>See <see cref="Stop.HasRefutedNoise"/>.</summary>
    public bool HasRefutedNoise { get; init; }

    /// <summary>See <see cref="Search.Offsets"/>.</summary>
    public Buffer<double> Offsets { get; init; }

    /// <summary>Whether it is a least-squares x that the noise has swamped.</summary>
    public bool IsSwamped { get; init; }
}

/// <summary>Writes the x that a search would have ended at, had y held this much more noise. Such noise also
/// moves the stop, by as many deviations as <paramref name="luck"/> says.</summary>
internal delegate void Draw(ReadOnlySpan<double> noise, double luck, Span<double> x);

/// <summary>What a search has used, for the report. The defaults stand for what it has not.</summary>
internal readonly record struct Usage(Route Route)
{
    public SamplingOrder Sampling { get; init; }

    public int? CompressedRows { get; init; }

    public double? StepSize { get; init; }

    public int Restarts { get; init; }

    public long Skipped { get; init; }

    public double? Beta { get; init; }

    /// <summary>That of <see cref="Smooth"/>.</summary>
    public double? Length { get; init; }
}

/// <summary>A column's path once more, to another end than the rule's.</summary>
/// <param name="Usage">That of the first run.</param>
/// <param name="Time">The end, in the path's unit.</param>
/// <param name="Reason">Why the first run ended.</param>
/// <param name="IsBeyondCurve">Whether the first run has not measured the degrees of freedom that far.</param>
internal sealed record Replay(Usage Usage, double Time, StopReason Reason, bool IsBeyondCurve)
{
    /// <summary>The last step is cut to arrive, but for rounding.</summary>
    public bool IsOver(double time) => time >= Time * (1 - 1e-12);
}

/// <summary>
/// One column on its way to an answer: its current x, when to look at it, and the best so far. If an exception cuts a
/// method short, another call does the rest.
/// </summary>
internal abstract class Search(ColumnData data)
{
    public ColumnData Data => data;

    /// <summary>Whether the numbers are about to overflow, so that the run must end unchecked.</summary>
    public virtual bool IsOverflowing => false;

    /// <summary>Whether it works in 32 bits.</summary>
    public virtual bool IsSinglePrecision => false;

    public abstract Usage Usage { get; }

    /// <summary>That of the best x so far, if it is known without more work.</summary>
    public virtual double? Variance => null;

    /// <summary>A step within a sweep at which a check is due.</summary>
    public virtual long DueStep => StopRule.MostSteps;

    /// <summary>Whether a run of as many planned steps takes the same path.</summary>
    public virtual bool CanBePlanned => false;

    /// <summary>Valid until the next call of any search in the run.</summary>
    public abstract ReadOnlySpan<double> X();

    /// <summary>Those of a scan's detector that go with the current x. Empty unless rings are fitted.</summary>
    public virtual Buffer<double> Offsets() => default;

    /// <summary>The current ‖A x − y‖ over the rows in use, if that is known without a product with A.</summary>
    public abstract double? ResidualNorm();

    public virtual void EndSweep()
    {
    }

    public abstract bool IsDue(bool isLast);

    /// <summary>Takes what a check needs, and changes nothing. False if the run has diverged.</summary>
    public virtual bool Measure() => true;

    /// <summary>Completes the check, and returns why the run ends, if it does.</summary>
    public abstract StopReason? Assess(bool isLast, bool isAtStepLimit);

    public abstract Answer Best();

    /// <summary>Adds the points that the stop has scored.</summary>
    public abstract void Trace(Curve curve);

    /// <summary>Goes on towards another end, if it holds its whole path. Otherwise a new run must.</summary>
    public virtual bool TryMoveEnd(Replay replay) => false;

    /// <summary>After <see cref="Best"/>, and then nothing else may be asked. Null if only new runs can tell.</summary>
    public virtual Draw? NewDraw(Arena arena) => null;

    /// <summary>Frees what it can, once another search has taken its place.</summary>
    public virtual void Release()
    {
    }

    /// <summary>Whether a run that ends with this squared residual has diverged.</summary>
    public virtual bool HasGrown(double residual) => false;

    /// <summary>
    /// An x well past the best, and the share of the best one's residual degrees of freedom that it leaves.
    /// </summary>
    public abstract ReadOnlySpan<double> Overfitted(out double dofShare);
}

/// <summary>Columns that step together.</summary>
/// <param name="Stepper">Moves them.</param>
/// <param name="Searches">One for each.</param>
/// <param name="DefaultStepLimit">For a rule that watches the residual.</param>
internal sealed record Group(Stepper Stepper, Search[] Searches, double DefaultStepLimit)
{
    // A rule that watches the residual may work on this many entries of A, within these bounds on the sweeps.
    private const double DefaultWork = 4e9, FewestSweeps = 300, MostSweeps = 50_000;

    public static double DefaultSweeps(double workPerSweep) =>
        Math.Round(Math.Clamp(DefaultWork / workPerSweep, FewestSweeps, MostSweeps));
}

/// <summary>What the groups of one run share.</summary>
/// <param name="Seed">Names the sample path.</param>
/// <param name="CountsSweeps">Whether the caller wants to hear of the end of every sweep.</param>
/// <param name="Evaluator">Scratch on the problem's rows.</param>
/// <param name="Arena">Owns the groups' memory.</param>
/// <param name="Poller">That of the call.</param>
internal sealed record RunContext(ulong Seed, bool CountsSweeps, Evaluator Evaluator, Arena Arena, Poller Poller)
{
    public Replay? Replay { get; init; }

    /// <summary>Whether the run must count its degrees of freedom.</summary>
    public bool NeedsProbe(StopRule stop) => stop.EstimatesRisk && Replay is not { IsBeyondCurve: false };
}
