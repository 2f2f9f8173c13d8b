namespace Sbhm.Engine.Runs;

/// <summary>The paper's mode or automatic mode: two ways to fill in one plan.</summary>
internal sealed record Mode(bool IsAutomatic, Plan Plan, StopRule Stop)
{
    public int LanesPerColumn => Stop.EstimatesRisk ? 2 : 1;

    /// <summary>How many columns share one run, and so one reading of each row.</summary>
    public int ColumnsPerRun => Plan.StepsByRow ? Cpu.MaxProblemLanes / LanesPerColumn : 1;

    public long StepLimit => (long)Math.Min(
        StopRule.MostSteps,
        Plan.Problem.Choices.MaxEpochs is { } epochs ? Math.Ceiling(epochs * Plan.EpochLength)
        : Stop.IsPlanned ? double.MaxValue
        : StopMonitor.DefaultStepLimit(Plan));

    /// <summary><paramref name="column"/> matters only where each has a noise profile of its own.</summary>
    public static Mode Choose(Problem problem, int column, int runs, Arena arena, Poller poller)
    {
        var stop = problem.Choices.Stop ?? DefaultStop(problem);

        // Skipping and the a priori rule belong to the paper's recurrence, so they select it too.
        return problem.Choices is { Step: null, SkipTau: null, Stop: not APriori }
            ? new(true, RowPlan.Create(problem, stop, column, arena, poller), stop)
            : new(false, PaperPlan.Create(problem, column, runs, arena, poller), stop);
    }

    private static StopRule DefaultStop(Problem problem) =>
        problem.Choices.Sampling is { Order: SamplingOrder.Path } path ? new Sbhm.Steps(path.Length)
        : problem.Choices.SkipTau is { } tau ? new Discrepancy(tau)
        : problem.Noise is { IsZero: true } ? new Tolerance(Math.Sqrt(Criterion.ExactFit))
        : new LeastRisk();
}
