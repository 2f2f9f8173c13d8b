using System.Numerics;

namespace Sbhm.Engine.Automatic.Scans;

internal static class ScanRoute
{
    // Pixels times views: below this, a planned run may get to where 32 bits show, and would not notice.
    private const double LeastRounded = 2e5;

    // Weights that differ by more than this would leave a float no digits for the lighter rays.
    private const double HeaviestRounded = 1e4;

    /// <summary>
    /// Null unless A is a scan whose views can be stepped through in groups, and the caller leaves that open.
    /// </summary>
    public static IRoute? Try(Problem problem, StopRule stop, int column, int? epochLength, Arena arena, Poller poller)
    {
        if (problem is not { Model: ScanModel { HasViewKernels: true } model, Space.Weights.IsEmpty: true }
            || problem.Choices is not { Sampling: null, HasBlocks: false, HasMomentum: true } || stop is Tolerance
            || (!problem.Choices.AllowsSingle && !stop.IsPlanned && problem.Regularizer == Regularizer.None)
            || problem.Regularizer.OnGrid(new(model.Scan.Slices, model.Scan.Size, model.Scan.Size)) is not { } prior)
        {
            return null;
        }

        var weights = problem.NoiseWeights(column, arena);
        int rows = epochLength ?? weights.Length - weights.Span.Count(0);
        return problem.Choices.AllowsSingle && (!stop.IsPlanned || (double)model.Columns * model.Scan.Views > LeastRounded)
            && Vectors.Largest(weights) < HeaviestRounded
            ? new ScanRoute<float>(problem, stop, prior, weights, rows, arena, poller)
            : new ScanRoute<double>(problem, stop, prior, weights, rows, arena, poller);
    }
}

/// <summary>Automatic mode on a scan: shuffled groups of views, with growing steps.</summary>
internal sealed class ScanRoute<T> : IRoute
    where T : unmanaged, INumber<T>
{
    // Each step also passes over x, which so many views repay; twice as many where x has outgrown the cache. More
    // groups would allow larger steps, but gain little past these bounds.
    private const double ViewsPerGroup = 5.5, CachedEntries = 5e5;
    private const int FewestGroups = 30, FewestLargeGroups = 6, MostGroups = 60;

    // The bound on a group's norm is this much too cautious, since most directions have far less.
    private const double FeltShare = 0.65;

    // In units of 1/‖A‖². Even a very noisy scan is best far later.
    private const double FirstStep = 8;

    // The most β, over the size of x, that the dual field keeps up with.
    private const double Strength = 12;

    private readonly Problem problem;
    private readonly StopRule stop;
    private readonly GridPrior prior;
    private readonly ViewSystem<T> system;
    private readonly SweepPlan sweeps;
    private readonly Buffer<double> eta;
    private readonly double squaredNorm;

    public ScanRoute(
        Problem problem, StopRule stop, GridPrior prior, Buffer<double> weights, int epochLength, Arena arena,
        Poller poller)
    {
        (this.problem, this.stop, this.prior, Weights, EpochLength) = (problem, stop, prior, weights, epochLength);
        var model = (ScanModel)problem.Model;
        int views = model.Scan.Views;
        bool isLarge = model.Columns > CachedEntries;
        double wanted = views / ViewsPerGroup / (isLarge ? 2 : 1);
        int groups = (int)Math.Clamp(wanted, isLarge ? FewestLargeGroups : FewestGroups, MostGroups);
        groups = Math.Min(groups, Math.Min(views, epochLength));
        system = new(model, groups, weights, arena);
        (squaredNorm, double largest) = system.SquaredNorms(poller);
        var spectrum = squaredNorm > 0
            ? new Spectrum(squaredNorm, double.PositiveInfinity, FeltShare * largest, groups,
            true)
            { FirstStep = FirstStep }
            : new(1, 1, 1, groups, false);
        var live = arena.New<int>(groups);
        (eta = arena.New<double>(groups)).Span.Fill(1);
        for (int group = 0; group < groups; group++)
        {
            live[group] = group;
        }

        double work = (double)model.Columns * views / 4;
        sweeps = new(new ShuffleSampler(live), long.MaxValue, () =>
            new GrowingSchedule(spectrum, true), epochLength, work);
    }

    public int EpochLength { get; }

    public Buffer<double> Weights { get; }

    public int ColumnsPerRun => 1;

    public List<Group> Start(int firstColumn, int count, RunContext context)
    {
        double? beta = prior.Variation?.Strength(context.Evaluator.ScaleOfSolution(firstColumn, Weights), Strength);
        var column = ColumnData.Read(problem, firstColumn, Weights, context.Evaluator.Rows);
        var trajectory = new Trajectory(sweeps, context.Seed, countsSweeps: true, context.Arena);
        var watched =
            new WatchedScan<T>(problem, stop, column, new(system, prior, beta, eta, squaredNorm), trajectory, context);
        var search = new StopMonitor(problem, stop, column, trajectory, watched, isWary: true, null);
        return [new(trajectory, [search], Group.DefaultSweeps(sweeps.SweepWork) * EpochLength)];
    }
}
