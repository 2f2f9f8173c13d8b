namespace Sbhm;

/// <summary>
/// Independent runs on one set-up. They are added up in their own order, so threads do not change the sums.
/// </summary>
internal sealed class Ensemble
{
    // The solutions that wait to be added up.
    private const long MostWaitingBytes = 64L << 20;

    private readonly Buffer<Entry> curve;
    private readonly Buffer<double> finalErrors;
    private readonly bool hasOwnSteps;
    private long longest;
    private int finished;

    /// <summary>Runs it all. The results live in <paramref name="arena"/>.</summary>
    public Ensemble(
        Operator a, ColumnSet y, long runs, SolveOptions options, Arena arena, Action<SolveProgress>? progress,
        CancellationToken cancellation)
    {
        int total = Require.Dimension(runs, "runs");
        Require.That(Require.NotNull(y, nameof(y)).Columns == 1, "y", $"an ensemble takes one column, not {y.Columns}");
        hasOwnSteps = options.History is not null;
        long[] powersOfTwo =
            [.. Enumerable.Range(0, options.Truth is null && options.Callback is null ? 0 : 54).Select(k => 1L << k)];
        options = options with { History = options.History ?? powersOfTwo };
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
        var problem = new Problem(a, y, options, setUp, pulse);
        var plan = new Plan(problem, 0, total, setUp, pulse);
        int unknowns = problem.Model.Columns;
        int wave = (int)Math.Min(total, Math.Max(problem.Threads, Math.Min(1024, MostWaitingBytes / 8 / unknowns)));
        (Mean, Spread, Reports) = (arena.New<double>(unknowns), arena.New<double>(unknowns), arena.New<Report>(total));
        (IsComplex, curve, finalErrors) =
            (problem.UnknownParts == 2, arena.New<Entry>(problem.History!.Length), setUp.New<double>(wave));
        outcome = new(wave, unknowns, setUp);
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
            Add(outcome, first, count, problem.History);
        }

        foreach (ref double squares in Spread.Span)
        {
            squares = Math.Sqrt(squares / total);
        }

        report?.Invoke();
    }

    public Buffer<double> Mean { get; }

    public Buffer<double> Spread { get; }

    public Buffer<Report> Reports { get; }

    public bool IsComplex { get; }

    /// <summary>Mean residual norms and mean squared errors. The default steps end where the longest run did.</summary>
    public Span<Entry> Curve =>
        hasOwnSteps || curve.IsEmpty ? curve : curve.Span[..(int)(64 - long.LeadingZeroCount(longest))];

    private void Add(Outcome outcome, int first, int count, long[] steps)
    {
        var entries = outcome.History();
        for (int slot = 0, next = 0; slot < count; slot++)
        {
            var report = Reports[first + slot] = outcome.Reports[slot];
            longest = Math.Max(longest, report.Steps);

            // Welford's update, which keeps a small spread accurate beside a large mean.
            Span<double> x = outcome.X(slot), mean = Mean, squares = Spread;
            for (int j = 0; j < x.Length; j++)
            {
                double gap = x[j] - mean[j];
                mean[j] += gap / (first + slot + 1);
                squares[j] += gap * (x[j] - mean[j]);
            }

            for (int point = 0; point < steps.Length; point++)
            {
                var entry = next < entries.Length && entries[next].Column == slot
                    ? entries[next++]
                    : new(slot, steps[point], report.ResidualNorm, finalErrors[slot]);
                curve[point] = new(0, steps[point], curve[point].ResidualNorm + entry.ResidualNorm / Reports.Length,
                    curve[point].Error + entry.Error * entry.Error / Reports.Length);
            }
        }

        outcome.ClearHistory();
    }
}
