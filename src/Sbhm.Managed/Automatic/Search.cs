namespace Sbhm.Engine.Automatic;

/// <summary>The x that a search rates best.</summary>
/// <param name="X">It belongs to the search.</param>
/// <param name="Step">The step that reached it.</param>
/// <param name="ResidualDof">The rows less its degrees of freedom, where those were measured.</param>
/// <param name="Variance">That of a real row's noise, as its residual shows it.</param>
internal readonly record struct Answer(Buffer<double> X, long Step, double? ResidualDof, double? Variance)
{
    /// <summary>That of the column without a prior, where one was made.</summary>
    public Diagnosis Diagnosis { get; init; }

    /// <summary>Whether it is a least-squares x that the noise has swamped.</summary>
    public bool IsSwamped { get; init; }

    /// <summary>From a squared residual with so many residual degrees of freedom.</summary>
    public static Answer Measured(Buffer<double> x, long step, double residual, double residualDof) =>
        new(x, step, residualDof, residualDof > 0.5 ? residual / residualDof : null);
}

/// <summary>Writes the x that a search would have ended at, had y held this much more noise. Such noise also
/// moves the stop, by as many deviations as <paramref name="luck"/> says.</summary>
internal delegate void Draw(ReadOnlySpan<double> noise, double luck, Span<double> x);

/// <summary>What a search has used, for the report.</summary>
internal readonly record struct Usage(
    SamplingOrder Sampling, int? CompressedRows, double StepSize, int Restarts, double? Beta, long Skipped)
{
    /// <summary>That of <see cref="Smooth"/>.</summary>
    public double? Length { get; init; }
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

    /// <summary>Valid until the next call of any search in the run.</summary>
    public abstract ReadOnlySpan<double> X();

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

    /// <summary>After <see cref="Best"/>, and then nothing else may be asked. Null if only new runs can tell.</summary>
    public virtual Draw? NewDraw(Arena arena) => null;

    /// <summary>Whether a run of as many planned steps takes the same path.</summary>
    public virtual bool CanBePlanned => false;

    /// <summary>Frees what it can, once another search has taken its place.</summary>
    public virtual void Release()
    {
    }

    /// <summary>Whether a run that ends with this squared residual has diverged.</summary>
    public virtual bool HasGrown(double residual) => false;

    /// <summary>An x well past the best, and what share of the best one's residual degrees of freedom it leaves.</summary>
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
internal sealed record RunContext(ulong Seed, bool CountsSweeps, Evaluator Evaluator, Arena Arena, Poller Poller);

/// <summary>The set-up that all runs on a problem share.</summary>
internal interface IRoute
{
    /// <summary>The paper's p, of the caller's rows.</summary>
    int EpochLength { get; }

    /// <summary>For the caller's rows, the weights that make their noise equal.</summary>
    Buffer<double> Weights { get; }

    /// <summary>How many columns can share one reading of each row.</summary>
    int ColumnsPerRun { get; }

    List<Group> Start(int firstColumn, int count, RunContext context);
}
