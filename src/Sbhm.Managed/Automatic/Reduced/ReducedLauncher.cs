namespace Sbhm.Engine.Automatic.Reduced;

/// <summary>
/// Solves a <see cref="Reduction"/>: one for all columns, or one for each if each chooses its length.
/// </summary>
internal sealed class ReducedLauncher : ILauncher
{
    private readonly Problem problem;
    private readonly Launch launch;
    private readonly FreeColumns? free;
    private readonly LengthSearch? search;
    private readonly (Reduction Reduction, ILauncher Launcher, double? Length)? shared;

    public ReducedLauncher(Problem problem, Launch launch, Arena arena, Poller poller)
    {
        // The survey names a bad entry of A by its own place.
        _ = problem.Model is ScanModel ? null : problem.Survey?.Invoke();
        (this.problem, this.launch, Weights) = (problem, launch, problem.NoiseWeights(launch.Column, arena));
        free = Reduction.FreeColumnsOf(problem, Weights, arena, poller);
        if (problem.Regularizer is Smooth { Length: null } open)
        {
            search = new(problem, open, free, Weights, arena, poller);
            EpochLength = launch.EpochLength ?? Reduction.BlocksOf(problem).CountLive(Weights);
            return;
        }

        shared = Reduce(launch.Column, (problem.Regularizer as Smooth)?.Length, arena, poller);
        EpochLength = shared.Value.Launcher.EpochLength;
    }

    public int EpochLength { get; }

    public Buffer<double> Weights { get; }

    public int ColumnsPerRun => shared?.Launcher.ColumnsPerRun ?? 1;

    public List<Group> Start(int firstColumn, int count, RunContext context)
    {
        var (arena, poller) = (context.Arena, context.Poller);
        var (reduction, launcher, length) = shared
            ?? Reduce(firstColumn, context.Replay?.Usage.Length ?? search!.Find(firstColumn), arena, poller);
        var groups =
            launcher.Start(firstColumn, count, context with { Evaluator = new(reduction.Inner, arena, poller) });
        var expander = reduction.NewExpander(arena, poller);
        Search Wrap(Search inner) =>
            new ReducedSearch(inner, context.Evaluator.Read(inner.Data.Column, Weights).Data, expander, free, length);
        return groups.ConvertAll(group => group with { Searches = Array.ConvertAll(group.Searches, Wrap) });
    }

    private (Reduction, ILauncher, double?) Reduce(int column, double? length, Arena arena, Poller poller)
    {
        var bumps = length is { } given ? new BumpBasis(((Smooth)problem.Regularizer).Shape, given, arena) : null;
        var reduction = new Reduction(problem, free, bumps, arena, poller);
        var inner = launch with { Column = column, IsInBumps = bumps is not null };
        return (reduction, Launcher.For(reduction.Inner, inner, arena, poller), length);
    }
}
