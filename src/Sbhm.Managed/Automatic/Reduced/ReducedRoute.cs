namespace Sbhm.Engine.Automatic.Reduced;

/// <summary>
/// Sets a problem up in either mode. The column matters only where each has a noise profile of its own.
/// </summary>
internal delegate IRoute Routing(Problem problem, int column, Arena arena);

/// <summary>
/// Solves a <see cref="Reduction"/>: one for all columns, or one for each if each chooses its length.
/// </summary>
internal sealed class ReducedRoute : IRoute
{
    private readonly Problem problem;
    private readonly Routing routing;
    private readonly FreeColumns? free;
    private readonly LengthSearch? search;
    private readonly (Reduction Reduction, IRoute Route, double? Length)? shared;

    public ReducedRoute(Problem problem, int column, int? epochLength, Routing routing, Arena arena, Poller poller)
    {
        // The survey names a bad entry of A by its own place.
        _ = problem.Model is ScanModel ? null : problem.Survey?.Invoke();
        (this.problem, this.routing, Weights) = (problem, routing, problem.NoiseWeights(column, arena));
        free = Reduction.FreeColumnsOf(problem, Weights, arena, poller);
        if (problem.Regularizer is Smooth { Length: null } open)
        {
            var blocks = new BlockSystem(problem.Model, problem.Space, null, Reduction.BlocksOf(problem), Weights,
                arena, poller);
            (search, EpochLength) =
                (new(problem, open, free, Weights, arena, poller), epochLength ?? blocks.Live.Length);
            return;
        }

        shared = Reduce(problem, column, (problem.Regularizer as Smooth)?.Length, arena, poller);
        EpochLength = shared.Value.Route.EpochLength;
    }

    public int EpochLength { get; }

    public Buffer<double> Weights { get; }

    public int ColumnsPerRun => shared?.Route.ColumnsPerRun ?? 1;

    public List<Group> Start(int firstColumn, int count, RunContext context)
    {
        var (arena, poller) = (context.Arena, context.Poller);
        var (reduction, route, length) = shared
            ?? Reduce(problem, firstColumn, search!.Find(firstColumn), arena, poller);
        var groups = route.Start(firstColumn, count, context with { Evaluator = new(reduction.Inner, arena, poller) });
        var expander = reduction.NewExpander(arena, poller);
        Search Wrap(Search inner) => new ReducedSearch(
            inner, ColumnData.Read(problem, inner.Data.Column, Weights, context.Evaluator.Rows), expander, free,
                length);
        return groups.ConvertAll(group => group with { Searches = Array.ConvertAll(group.Searches, Wrap) });
    }

    private (Reduction, IRoute, double?) Reduce(Problem of, int column, double? length, Arena arena, Poller poller)
    {
        var bumps = length is { } given ? new BumpBasis(((Smooth)of.Regularizer).Shape, given, arena) : null;
        var reduction = new Reduction(of, free, bumps, arena, poller);
        return (reduction, routing(reduction.Inner, column, arena), length);
    }
}
