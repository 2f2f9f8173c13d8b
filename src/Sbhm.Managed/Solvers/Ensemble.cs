namespace Sbhm;

/// <summary>Independent runs on one set-up, in waves across threads.</summary>
internal static class Ensemble
{
    // The solutions of one wave.
    private const long MostWaitingBytes = 64L << 20;

    private static readonly long[] PowersOfTwo = [.. Enumerable.Range(0, 54).Select(k => 1L << k)];

    /// <summary>The statistics live in <paramref name="arena"/>.</summary>
    public static RunStatistics Solve(
        Operator a, ColumnSet y, long runs, SolveOptions options, Arena arena, Action<SolveProgress>? progress,
        CancellationToken cancellation)
    {
        int total = Require.Dimension(runs, "runs"), finished = 0;
        Require.That(Require.NotNull(y, nameof(y)).Columns == 1, "y", $"an ensemble takes one column, not {y.Columns}");
        long[] defaultSteps = options is { Truth: null, Callback: null } ? [] : PowersOfTwo;
        using var setUp = new Arena();
        var pulse = new Pulse();
        Outcome? outcome = null;
        long? planned = null;
        Action? report = progress is null ? null : () => progress(new()
        {
            Steps = outcome?.Steps ?? 0,
            PlannedSteps = planned,
            Finished = Volatile.Read(ref finished),
            Total = total,
        });

        pulse.Begin(report, cancellation);
        var problem = new Problem(a, y, options with { History = options.History ?? defaultSteps }, setUp, pulse);
        var plan = new Plan(problem, 0, total, setUp, pulse);
        var statistics = new RunStatistics(problem, total, arena);
        long fitting = Math.Min(1024, MostWaitingBytes / 8 / problem.Model.Columns);
        int wave = (int)Math.Min(total, Math.Max(problem.Threads, fitting));
        var finalErrors = setUp.New<double>(wave);
        outcome = new(wave, problem.Model.Columns, setUp);

        // The time limit counts from here.
        pulse.Begin(report, cancellation);
        for (int first = 0; first < total; first += wave)
        {
            int count = Math.Min(wave, total - first);
            outcome.FirstNumber = first;
            Workers.ForEach(count, problem.Threads, pulse, slot =>
            {
                using var memory = new Arena();
                var run = new Run(plan, (0, slot), 1, options.Seed + (ulong)(first + slot), outcome, memory, pulse);
                if (slot == 0 && run.PlannedSteps is { } steps)
                {
                    planned = (long)Math.Min(1e18, (double)steps * total);
                }

                run.Advance(long.MaxValue);
                finalErrors[slot] = problem.Truth is null
                    ? double.NaN
                    : new Workbench(plan, memory, pulse).Error(0, outcome.X(slot));
                Interlocked.Increment(ref finished);
            });
            statistics.Add(outcome, finalErrors.Span[..count]);
            outcome.ClearHistory();
        }

        if (options.History is null)
        {
            statistics.TrimCurve();
        }

        report?.Invoke();
        return statistics;
    }
}
