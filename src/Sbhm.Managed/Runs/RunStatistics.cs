namespace Sbhm.Engine.Runs;

/// <summary>Adds up an ensemble's runs in their own order, so that threads do not change the sums.</summary>
internal sealed class RunStatistics(Problem problem, Buffer<long> steps, int runs, Arena arena)
{
    private readonly Buffer<Entry> curve = arena.New<Entry>(steps.Length);
    private int added;
    private long longest;

    public Buffer<double> Mean { get; } = arena.New<double>(problem.Model.Columns);

    /// <summary>Sums of squares until the last run is added.</summary>
    public Buffer<double> Spread { get; } = arena.New<double>(problem.Model.Columns);

    public Buffer<Report> Reports { get; } = arena.New<Report>(runs);

    /// <summary>Once the last run is added.</summary>
    public Overview? Overview { get; set; }

    public bool IsComplex { get; } = problem.UnknownParts == 2;

    /// <summary>Mean residual norms and mean squared errors.</summary>
    public Span<Entry> Curve => curve.Span[..Points];

    private int Points { get; set; } = steps.Length;

    /// <summary>Adds the first slots of the outcome, as many as there are errors.</summary>
    public void Add(Outcome outcome, ReadOnlySpan<double> finalErrors)
    {
        var entries = outcome.History();
        for (int slot = 0, next = 0; slot < finalErrors.Length; slot++)
        {
            var report = Reports[added++] = outcome.Reports[slot];
            longest = Math.Max(longest, report.Steps);
            AddToMoments(outcome.X(slot), added, Mean, Spread);
            for (int j = 0; added == runs && j < Spread.Length; j++)
            {
                Spread[j] = Math.Sqrt(Spread[j] / runs);
            }
            for (int point = 0; point < steps.Length; point++)
            {
                var entry = next < entries.Length && entries[next].Column == slot
                    ? entries[next++]
                    : new(slot, steps[point], report.ResidualNorm, finalErrors[slot]);
                var (_, _, residualNorm, error) = curve[point];
                curve[point] = new(0, steps[point], residualNorm + entry.ResidualNorm / runs,
                    error + entry.Error * entry.Error / runs);
            }
        }
    }

    /// <summary>Ends the curve where the longest run did. The next point holds the results of all runs.</summary>
    public void TrimCurve()
    {
        if (steps.Span.IndexOfAnyInRange(longest, long.MaxValue) is >= 0 and int last)
        {
            (curve[last], Points) = (curve[last] with { Steps = longest }, last + 1);
        }
    }

    /// <summary>Welford's update, which keeps a small spread accurate beside a large mean.</summary>
    public static void AddToMoments(ReadOnlySpan<double> x, int count, Span<double> mean, Span<double> squares)
    {
        for (int j = 0; j < x.Length; j++)
        {
            double gap = x[j] - mean[j];
            mean[j] += gap / count;
            squares[j] += gap * (x[j] - mean[j]);
        }
    }
}
