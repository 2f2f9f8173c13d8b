namespace Sbhm.Engine.Automatic.Routes;

/// <summary>What a set-up is for.</summary>
/// <param name="Stop">The rule of its runs.</param>
/// <param name="Column">It matters only where each has a noise profile of its own.</param>
internal sealed record Launch(StopRule Stop, int Column)
{
    /// <summary>Those of an ensemble, which share the cost.</summary>
    public int Runs { get; init; } = 1;

    /// <summary>That of the caller's problem, where this one is a revision of it.</summary>
    public int? EpochLength { get; init; }

    /// <summary>Whether the unknowns are the heights of bumps, which have no units of their own.</summary>
    public bool IsInBumps { get; init; }
}

/// <summary>Starts runs on a problem, from a set-up that they all share.</summary>
internal interface ILauncher
{
    /// <summary>The paper's p, of the caller's rows.</summary>
    int EpochLength { get; }

    /// <summary>For the caller's rows, the weights that make their noise equal.</summary>
    Buffer<double> Weights { get; }

    /// <summary>How many columns can share one reading of each row.</summary>
    int ColumnsPerRun { get; }

    List<Group> Start(int firstColumn, int count, RunContext context);
}

/// <summary>Starts each column on the route that the <see cref="Router"/> gives it.</summary>
internal sealed class Launcher : ILauncher
{
    private readonly SetUp setUp;

    public Launcher(Problem problem, Launch launch, Arena arena, Poller poller)
    {
        setUp = new(problem, launch, arena, poller);
        foreach (var method in launch.EpochLength is null ? Enum.GetValues<Sbhm.Method>() : [])
        {
            if ((problem.Choices.Method == method || problem.Choices.ColumnMethods.Span.Contains(method))
                && Router.Obstacle(new Evidence(setUp, method), problem, launch.Stop, poller) is { } obstacle)
            {
                throw Require.Error("method", $"{(method == Sbhm.Method.Krylov ? "krylov" : "active_set")} {obstacle}");
            }
        }

        bool mayShareRows =
            Router.Choose(new Evidence(setUp, problem.Choices.Method)).Scheme is Scheme.Paper or Scheme.Rows;
        ColumnsPerRun = mayShareRows ? RowLauncher.ColumnsInLanes(setUp.RowSteps, launch.Stop) : 1;
    }

    public int EpochLength => setUp.EpochLength;

    public Buffer<double> Weights => setUp.Weights;

    public int ColumnsPerRun { get; }

    public static ILauncher For(Problem problem, Launch launch, Arena arena, Poller poller) =>
        Reduction.IsNeeded(problem)
        ? new ReducedLauncher(problem, launch, arena, poller)
        : problem.Regularizer is ElasticNet { ChoosesBeta: true } ? new SparseLauncher(problem, launch, arena)
        : new Launcher(problem, launch, arena, poller);

    public List<Group> Start(int firstColumn, int count, RunContext context)
    {
        List<Group> groups = [];
        List<RowColumn> onRows = [];
        for (int column = firstColumn; column < firstColumn + count; column++)
        {
            var evidence = new ColumnEvidence(setUp, column, context);
            var route = context.Replay?.Usage.Route ?? Router.Choose(evidence);
            if (route.Scheme is Scheme.Paper or Scheme.Rows)
            {
                onRows.Add(new(column, route, evidence.Forecast));
                continue;
            }

            groups.Add(route.Scheme switch
            {
                Scheme.Views => setUp.Scan.Start(column, route, context),
                Scheme.Krylov => ByKrylov(column, route, context),
                Scheme.ActiveSet => ByActiveSet(evidence, route, context),
                _ => Deflated(column, evidence, route, context),
            });
        }

        return onRows.Count == 0 ? groups : [.. groups, RowLauncher.Start(setUp.RowSteps, setUp.Stop, onRows, context)];
    }

    private Group ByKrylov(int column, Route route, RunContext context)
    {
        var map = setUp.Map(context.Evaluator.Products);
        var search = new KrylovSearch(setUp, map, context.Evaluator.Read(column, Weights), route, context);
        double steps = KrylovFit.MostSteps(map, setUp.System.Work, scores: !setUp.Stop.FitsData);
        return new(new OneBlockStepper(EpochLength, search.Step), [search], steps * EpochLength);
    }

    private Group ByActiveSet(ColumnEvidence evidence, Route route, RunContext context)
    {
        var (small, pilot) = (setUp.ActiveSet!, evidence.Pilot);
        var search = new ActiveSetSearch(setUp, evidence.Compress(small.Basis), pilot, route, context);
        return new(new OneBlockStepper(search.RowsPerStep, search.Step), [search],
            ActiveSetSearch.MostSteps * search.RowsPerStep);
    }

    private Group Deflated(int column, ColumnEvidence evidence, Route route, RunContext context)
    {
        var (whole, metric) = evidence.Deflated;
        var plan = new RowPlan(setUp.Problem, whole, EpochLength, Weights, context.Arena, setUp.LowRank?.Basis, metric);
        return RowLauncher.Start(plan.Plan, setUp.Stop, [new(column, route, plan.ForecastOf(evidence.Pilot))], context);
    }
}
