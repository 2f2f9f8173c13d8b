using System.Numerics;

namespace Sbhm.Engine.Automatic.Scans;

internal interface IScanLauncher
{
    Group Start(int column, Route route, RunContext context);
}

internal static class ScanLauncher
{
    // Pixels times views: below this, a planned run may get to where 32 bits show, and would not notice.
    private const double LeastRounded = 2e5;

    // Weights that differ by more than this would leave a float no digits for the lighter rays.
    private const double HeaviestRounded = 1e4;

    /// <summary>
    /// Whether A is a scan whose views can be stepped through in groups, and the caller leaves that open. Exact data
    /// with no prior are fitted sooner by the Krylov method.
    /// </summary>
    public static bool Applies(Problem problem, StopRule stop) =>
        problem is { Model: ScanModel { HasViewKernels: true }, Space.Weights.IsEmpty: true, Choices.FixesRows: false }
        && !stop.FitsData && PriorOf(problem) is not null
        && (problem.Choices is { AllowsSingle: true } or { Rings: true } || stop.IsPlanned
            || problem.Regularizer != Regularizer.None);

    public static IScanLauncher For(SetUp setUp, Arena arena)
    {
        var model = (ScanModel)setUp.Problem.Model;
        bool allowsSingle = setUp.Problem.Choices.AllowsSingle && Vectors.Largest(setUp.Weights) < HeaviestRounded
            && (!setUp.Stop.IsPlanned || (double)model.Columns * model.Detector.Views > LeastRounded);
        var prior = PriorOf(setUp.Problem)!;
        return allowsSingle ? new ScanLauncher<float>(setUp, prior, arena)
            : new ScanLauncher<double>(setUp, prior, arena);
    }

    private static GridPrior? PriorOf(Problem problem) =>
        problem.Regularizer.OnGrid(((ScanModel)problem.Model).Layout.Unturned);
}

/// <summary>Automatic mode on a scan: shuffled groups of views, with growing steps.</summary>
internal sealed class ScanLauncher<T> : IScanLauncher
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

    // β over the size of x. The epochs grow with its root, and more than the least pays only where the prior must
    // bridge a gap between the views; so it rises with the gap, up to what the dual field keeps up with.
    private const double LeastStrength = 3, StrengthPerPixel = 1.5, MostStrength = 12;

    private readonly SetUp setUp;
    private readonly GridPrior prior;
    private readonly ViewSystem<T> system;
    private readonly SweepPlan sweeps;
    private readonly Buffer<double> eta;
    private readonly double squaredNorm;

    public ScanLauncher(SetUp setUp, GridPrior prior, Arena arena)
    {
        (this.setUp, this.prior) = (setUp, prior);
        var model = (ScanModel)setUp.Problem.Model;
        int views = model.Detector.Views;
        bool isLarge = model.Columns > CachedEntries;
        double wanted = views / ViewsPerGroup / (isLarge ? 2 : 1);
        int groups = (int)Math.Clamp(wanted, isLarge ? FewestLargeGroups : FewestGroups, MostGroups);
        groups = Math.Min(groups, Math.Min(views, setUp.EpochLength));
        system = new(model, groups, setUp.Weights, arena);
        (squaredNorm, double largest) = system.SquaredNorms(setUp.Poller);
        Spectrum spectrum = squaredNorm > 0
            ? new(squaredNorm, double.PositiveInfinity, FeltShare * largest, groups, true) { FirstStep = FirstStep }
            : new(1, 1, 1, groups, false);
        var live = arena.New<int>(groups);
        (eta = arena.New<double>(groups)).Span.Fill(1);
        for (int group = 0; group < groups; group++)
        {
            live[group] = group;
        }

        double work = (double)model.Columns * views / 4;
        sweeps = new(
            new ShuffleSampler(live), long.MaxValue, () =>
                new GrowingSchedule(spectrum, true), setUp.EpochLength, work);
    }

    public Group Start(int column, Route route, RunContext context)
    {
        var (problem, stop, evaluator) = (setUp.Problem, setUp.Stop, context.Evaluator);
        var read = evaluator.Read(column, setUp.Weights);
        double? beta = prior.Variation?.Strength(
            system.ScaleOfSolution(read.Y, ViewSystem<T>.UnitOf(read.Data.Square / read.Data.Rows), context.Poller),
            Math.Clamp(StrengthPerPixel * system.LargestGap, LeastStrength, MostStrength));
        var trajectory = new Trajectory(sweeps, context.Seed, countsSweeps: true, context.Replay?.Time, context.Arena);
        var plan = new ScanPlan<T>(system, prior, beta, eta, squaredNorm, setUp.Weights);
        var watched = new WatchedScan<T>(problem, stop, read, plan, trajectory, context);
        var search =
            new StopMonitor(problem, stop, (read.Data, new(column, route, null)), trajectory, watched, context);
        return new(trajectory, [search], Group.DefaultSweeps(sweeps.SweepWork) * setUp.EpochLength);
    }
}
