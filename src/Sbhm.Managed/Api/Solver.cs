namespace Sbhm;

/// <summary>
/// Solves A x = y, in one call or bit by bit. Bad arguments throw <see cref="ArgumentException"/>. After a
/// cancellation, or an exception from the caller's code, a solver keeps its iterate and can go on.
/// One thread at a time may use a solver.
/// </summary>
public sealed class Solver : IDisposable
{
    private const int Idle = 0, Busy = 1, Disposed = 2;

    private readonly Batch batch;
    private readonly IReadOnlyList<int> shape;
    private int state;

    /// <summary>Checks the arguments and sets up. A and y must not change until the solver is disposed.</summary>
    public Solver(Operator a, ColumnSet y, SolveOptions? options = null, CancellationToken cancellation = default)
        : this(new Arguments(a, y, options ?? new()).NewBatch(isFresh: false, null, cancellation), a.XShape)
    {
    }

    private Solver(Batch batch, IReadOnlyList<int> shape) => (this.batch, this.shape) = (batch, shape);

    /// <summary>"avx512", "avx2", "neon" or "baseline": what the kernels use. The variable SBHM_ISA caps it.</summary>
    public static string Isa
    {
        get
        {
            Cpu.RequireKnownCap();
            return Cpu.Name;
        }
    }

    /// <summary>Solves for a single column.</summary>
    public static Result Solve(
        Operator a, ColumnSet y, SolveOptions? options = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        int columns = new Arguments(a, y, new()).Columns;
        Require.That(columns == 1, "y", $"has {columns} columns; use SolveMany");
        return SolveMany(a, y, options, progress, cancellation)[0];
    }

    /// <summary>Solves for every column of y, across lanes and threads. The list prints as one summary.</summary>
    public static IReadOnlyList<Result> SolveMany(
        Operator a, ColumnSet y, SolveOptions? options = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        Action<SolveProgress>? report = progress is null ? null : progress.Report;
        using var solver =
            new Solver(new Arguments(a, y, options ?? new()).NewBatch(isFresh: true, report, cancellation), a.XShape);
        solver.batch.Advance(long.MaxValue, report, cancellation);
        return solver.GetResults();
    }

    /// <summary><see cref="Solve"/> on a thread of its own, which also reports the progress.</summary>
    public static Task<Result> SolveAsync(
        Operator a, ColumnSet y, SolveOptions? options = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default) => Task.Factory.StartNew(
            () => Solve(a, y, options, progress, cancellation), cancellation, TaskCreationOptions.LongRunning,
                TaskScheduler.Default);

    /// <summary>Solves one problem many times. Run r has the seed Seed + r.</summary>
    public static EnsembleResult Ensemble(
        Operator a, ColumnSet y, int runs, SolveOptions? options = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        using var arena = new Arena();
        var arguments = new Arguments(a, y, options ?? new());
        return new(arguments.SolveEnsemble(runs, arena, progress is null ? null : progress.Report, cancellation));
    }

    /// <summary>
    /// Solves for one column, and draws the x that so many other measurements of it would have given.
    /// </summary>
    public static UncertaintyResult Uncertainty(
        Operator a, ColumnSet y, int runs = 64, SolveOptions? options = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        using var arena = new Arena();
        var arguments = new Arguments(a, y, options ?? new());
        return new(arguments.SolveScatter(runs, arena, progress is null ? null : progress.Report, cancellation),
            a.XShape);
    }

    /// <summary>Steps until every column has ended.</summary>
    public void Run(IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default) =>
        Advance(long.MaxValue, progress, cancellation);

    /// <summary>Takes this many more steps, or fewer if the run ends first.</summary>
    public void Advance(long steps, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        Enter();
        try
        {
            batch.Advance(steps, progress is null ? null : progress.Report, cancellation);
        }
        finally
        {
            Volatile.Write(ref state, Idle);
        }
    }

    /// <summary>One result per column of y. A column that has not ended gives its current iterate.</summary>
    public IReadOnlyList<Result> GetResults()
    {
        Enter();
        try
        {
            batch.Settle(null, default);
            return Result.CopyAll(batch.Outcome, batch.Overview, batch.Problem.UnknownParts == 2, shape);
        }
        finally
        {
            Volatile.Write(ref state, Idle);
        }
    }

    /// <summary>Frees the solver's memory.</summary>
    /// <exception cref="InvalidOperationException">The solver is running.</exception>
    public void Dispose()
    {
        if (Volatile.Read(ref state) != Disposed)
        {
            Enter();
            batch.Dispose();
            Volatile.Write(ref state, Disposed);
        }
    }

    private void Enter()
    {
        int before = Interlocked.CompareExchange(ref state, Busy, Idle);
        ObjectDisposedException.ThrowIf(before == Disposed, this);
        if (before == Busy)
        {
            throw new InvalidOperationException("solver: is in use, by another thread or by its own callback");
        }
    }
}
