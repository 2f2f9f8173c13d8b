namespace Sbhm.Engine.Runs;

/// <summary>
/// All columns of y, cut into runs in a way that does not depend on the threads. A run holds memory only from its
/// first step to its last.
/// </summary>
internal sealed class Batch : IDisposable
{
    // Each paused run keeps a few objects. This is half of the native engine's heap, and any other heap is larger.
    private static readonly long MostManagedBytes = RuntimeFeature.IsDynamicCodeSupported ? long.MaxValue : 250L << 20;

    private readonly Arena arena = new();
    private readonly Poller poller = new();
    private readonly Mode? sharedMode;
    private readonly Dictionary<int, (Run Run, Arena Arena)> open = [];
    private readonly Buffer<bool> isDone;
    private readonly int columnsPerRun;
    private readonly long? plannedSteps;
    private int finished;
    private double seconds;

    private bool isFresh;

    /// <summary>
    /// <paramref name="isFresh"/> says that it is run straight after its set-up. Only then does that count towards the
    /// time limit, since one that is cut short would spoil all later calls.
    /// </summary>
    public Batch(
        RequestSource source, int columns, bool isFresh, Action<SolveProgress>? progress,
            CancellationToken cancellation)
    {
        this.isFresh = isFresh;
        try
        {
            poller.Begin(progress is null ? null : () => progress(new() { Total = columns }), cancellation);
            Request = source(arena, poller);
            poller.TimeLimit = isFresh ? Request.MaxSeconds : null;
            using var team = poller.Lend(columns == 1 ? Request.Threads : 1);
            sharedMode = Problem.Noise is { HasProfilePerColumn: true } || !Problem.Data.ByColumn.IsEmpty
                ? null
                : Mode.Choose(Problem, 0, 1, arena, poller);
            Outcome = new(Problem.Columns, Problem.Model.Columns, Problem.Columns == 1 ? Problem.Model.Rows : 0, arena);
            columnsPerRun = sharedMode?.ColumnsPerRun ?? 1;
            isDone = arena.New<bool>((Problem.Columns - 1) / columnsPerRun + 1);

            // Opening the first run finds the remaining bad arguments now.
            plannedSteps = Open(0).PlannedSteps is { } steps
                ? (long)Math.Min(1e18, (double)steps * Problem.Columns)
                : null;
            (seconds, poller.Phase, poller.TimeLimit) = (poller.Seconds, SolvePhase.Solving, Request.MaxSeconds);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Request Request { get; }

    public Problem Problem => Request.Problem;

    public Outcome Outcome { get; }

    /// <summary>With the time of the set-up and of all calls that have stepped.</summary>
    public Overview Overview => Request.Overview with { Columns = Problem.Columns, Seconds = seconds };

    public void Advance(long steps, Action<SolveProgress>? progress, CancellationToken cancellation)
    {
        Require.That(steps >= 0, "steps", $"must be at least 0, not {steps}");
        Action? report = Reporting(progress);
        poller.Begin(report, cancellation, keepsClock: isFresh);
        isFresh = false;
        using var team = poller.Lend(isDone.Length == 1 ? Request.Threads : 1);
        double began = poller.Seconds;
        try
        {
            Workers.ForEach(isDone.Length, Request.Threads, poller, index => Advance(index, steps));
        }
        finally
        {
            seconds += poller.Seconds - began;
        }

        report?.Invoke();
    }

    /// <summary>Makes the outcome whole: a column that has not ended gives its current iterate.</summary>
    public void Settle(Action<SolveProgress>? progress, CancellationToken cancellation)
    {
        poller.Begin(Reporting(progress), cancellation);
        for (int index = 0; index < isDone.Length; index++)
        {
            if (!isDone[index])
            {
                bool wasOpen = open.ContainsKey(index);
                Open(index).Pause();
                if (!wasOpen)
                {
                    Close(index);
                }
            }
        }
    }

    public void Dispose()
    {
        foreach (var (_, memory) in open.Values)
        {
            memory.Dispose();
        }

        arena.Dispose();
    }

    private void Advance(int index, long steps)
    {
        if (!isDone[index])
        {
            using var turn = poller.TakeTurn(isDone.Length - index, Request.Threads);
            var run = Open(index);
            run.Advance(steps);
            if (run.IsFinished)
            {
                isDone[index] = true;
                Interlocked.Add(ref finished, ColumnsOf(index));
                Close(index);
            }
        }
    }

    private Action? Reporting(Action<SolveProgress>? progress) => progress is null ? null : () => progress(new()
    {
        Phase = Problem.Columns == 1 ? poller.Phase : SolvePhase.Solving,
        Steps = Outcome.Steps,
        PlannedSteps = plannedSteps,
        Finished = Volatile.Read(ref finished),
        Total = Problem.Columns,
    });

    private int ColumnsOf(int index) => Math.Min(columnsPerRun, Problem.Columns - index * columnsPerRun);

    private Run Open(int index)
    {
        lock (open)
        {
            if (open.TryGetValue(index, out var known))
            {
                return known.Run;
            }

            if (open.Count % 256 == 255 && GC.GetTotalMemory(false) > MostManagedBytes
                && GC.GetTotalMemory(true) > MostManagedBytes)
            {
                throw new InsufficientMemoryException(
                    $"memory: {(long)open.Count * columnsPerRun} columns are paused, which is the most; "
                    + "run to the end, or take fewer");
            }
        }

        var memory = new Arena();
        try
        {
            int first = index * columnsPerRun;
            var request = Request with { Problem = Problem.MaskedFor(first, memory) };
            var mode = sharedMode ?? Mode.Choose(request.Problem, first, 1, memory, poller);
            var share = new RunShare(first, first, ColumnsOf(index), Request.Seed);
            var run = new Run(request, mode, share, Outcome, memory, poller);
            lock (open)
            {
                open[index] = (run, memory);
            }

            return run;
        }
        catch
        {
            memory.Dispose();
            throw;
        }
    }

    private void Close(int index)
    {
        lock (open)
        {
            open.Remove(index, out var closed);
            closed.Arena.Dispose();
        }
    }
}
