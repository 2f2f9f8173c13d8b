namespace Sbhm.Engine.Runs;

/// <summary>Independent runs on one set-up, in waves across threads.</summary>
internal static class Ensemble
{
    // The solutions of one wave.
    private const long MostWaitingBytes = 64L << 20;

    private static readonly long[] PowersOfTwo = [.. Enumerable.Range(0, 54).Select(k => 1L << k)];

    /// <summary>The statistics live in <paramref name="arena"/>.</summary>
    public static RunStatistics Solve(
        RequestSource source, int total, Arena arena, Action<SolveProgress>? progress, CancellationToken cancellation)
    {
        int finished = 0;
        using var setUp = new Arena();
        var poller = new Poller();
        Outcome? outcome = null;
        long? planned = null;
        Action? report = progress is null ? null : () => progress(new()
        {
            Phase = outcome is null ? SolvePhase.SetUp : SolvePhase.Solving,
            Steps = outcome?.Steps ?? 0,
            PlannedSteps = planned,
            Finished = Volatile.Read(ref finished),
            Total = total,
        });

        poller.Begin(report, cancellation);
        var given = source(setUp, poller);
        var steps = given.History ?? setUp.Copy<long>(given is { Truth: null, Callback: null } ? [] : PowersOfTwo);
        var (request, problem) = (given with { History = steps }, given.Problem);
        var mode = Mode.Choose(problem, 0, total, setUp, poller);
        var statistics = new RunStatistics(problem, steps, total, arena);
        long fitting = Math.Min(1024, MostWaitingBytes / 8 / problem.Model.Columns);
        int wave = (int)Math.Min(total, Math.Max(request.Threads, fitting));
        var finalErrors = setUp.New<double>(wave);
        outcome = new(wave, problem.Model.Columns, 0, setUp) { KeepsCurves = false };

        poller.TimeLimit = request.MaxSeconds;
        for (int first = 0; first < total; first += wave)
        {
            int count = Math.Min(wave, total - first);
            outcome.FirstNumber = first;
            Workers.ForEach(count, request.Threads, poller, slot =>
            {
                using var memory = new Arena();
                using var turn = poller.TakeTurn(total - first - slot, request.Threads);
                var share = new RunShare(0, slot, 1, request.Seed + (ulong)(first + slot));
                var run = new Run(request, mode, share, outcome, memory, poller);
                if (slot == 0 && run.PlannedSteps is { } each)
                {
                    planned = (long)Math.Min(1e18, (double)each * total);
                }

                run.Advance(long.MaxValue);
                finalErrors[slot] = new ErrorMeter(request, memory).Error(0, outcome.X(slot));
                Interlocked.Increment(ref finished);
            });
            statistics.Add(outcome, finalErrors.Span[..count]);
            outcome.ClearLists();
        }

        if (given.History is null)
        {
            statistics.TrimCurve();
        }

        statistics.Overview = request.Overview with { Seconds = poller.Seconds };
        report?.Invoke();
        return statistics;
    }
}
