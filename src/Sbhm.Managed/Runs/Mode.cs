namespace Sbhm.Engine.Runs;

/// <summary>
/// The paper's mode or automatic mode: two ways to set a run up. Only the second reviews its answers.
/// </summary>
internal sealed record Mode(IRoute Route, StopRule Stop, Reviewer? Reviewer)
{
    public bool IsAutomatic => Reviewer is not null;

    /// <summary><paramref name="column"/> matters only where each has a noise profile of its own.</summary>
    public static Mode Choose(Problem problem, int column, int runs, Arena arena, Poller poller)
    {
        var stop = problem.Choices.Stop ?? DefaultStop(problem);

        // Skipping and the a priori rule belong to the paper's recurrence, so they select it too.
        bool isAutomatic = problem.Choices is { Step: null, SkipTau: null, Stop: not APriori };
        Require.That(problem.Choices.Outliers != true || (isAutomatic && (stop.EstimatesRisk || stop is Discrepancy)),
            "outliers", "are found only in automatic mode, by the default stop, CrossValidation or Discrepancy");
        var route = RouteOf(problem, column, null, arena, poller, (each, own, owner) => isAutomatic
            ? AutomaticRoute.For(each, stop, own, null, owner, poller)
            : new PlanRoute(PaperPlan.Create(each, own, runs, owner, poller), stop));
        return new(route, stop, isAutomatic ? new(problem, stop, route.Weights, arena, poller) : null);
    }

    /// <summary>Starts a column again, on its revised problem.</summary>
    public Group Restart(Revision revision, int column, RunContext context)
    {
        var problem = Reviewer!.Revised(revision, column, context.Arena);
        var route = RouteOf(problem, 0, Route.EpochLength, context.Arena, context.Poller,
            (each, own, owner) => AutomaticRoute.For(each, Stop, own, Route.EpochLength, owner, context.Poller));
        return route.Start(0, 1, context with { Evaluator = context.Evaluator.For(problem) })[0];
    }

    private static IRoute RouteOf(Problem problem, int column, int? epochLength, Arena arena, Poller poller,
        Routing routing) =>
        Reduction.IsNeeded(problem)
            ? new ReducedRoute(problem, column, epochLength, routing, arena, poller)
            : routing(problem, column, arena);

    private static StopRule DefaultStop(Problem problem) =>
        problem.Choices.Sampling is { Order: SamplingOrder.Path } path ? new Sbhm.Steps(path.Length)
        : problem.Choices.SkipTau is { } tau ? new Discrepancy(tau)
        : problem.Noise is { IsZero: true } ? new Tolerance(Math.Sqrt(Criterion.ExactFit))
        : new LeastRisk();
}
