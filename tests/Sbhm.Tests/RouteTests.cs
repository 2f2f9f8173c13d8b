using static Sbhm.Tests.Cases;

namespace Sbhm.Tests;

/// <summary>The choice of a route, and what a user can see and steer of it.</summary>
public class RouteTests
{
    private static readonly DenseMatrix Line = Blur(100, 80, 0.06);

    private static readonly Dictionary<string, (Operator A, SolveOptions Options, Scheme Scheme)> Routes = new()
    {
        ["no prior"] = (Line, new(), Scheme.Krylov),
        ["asked"] = (Line, new() { Method = Method.HeavyBall }, Scheme.Rows),
        ["bounds"] = (Line, new() { Regularizer = new NonNegative() }, Scheme.ActiveSet),
        ["sparse"] = (Line, new() { Regularizer = new ElasticNet() }, Scheme.ActiveSet),
        ["smooth"] = (Line, new() { Regularizer = new Smooth() }, Scheme.Krylov),
        ["flat pieces"] = (Line, new() { Regularizer = new TotalVariation(80) }, Scheme.Deflated),
        ["scan"] = (Scan(32, 30), new(), Scheme.Views),
        ["flat scan"] = (Scan(32, 30), new() { Regularizer = new TotalVariation(32, 32) }, Scheme.Views),
    };

    public static TheoryData<string> Names => [.. Routes.Keys];

    [Fact]
    public void TheFirstRowThatAppliesWins()
    {
        static void Gives(Scheme scheme, RouteReason reason, Told told) =>
            Assert.Equal(new Route(scheme, reason), Router.Choose(told));

        Told prior = new() { HasPrior = true }, compressed = prior with { HasLowRank = true, AllowsActiveSet = true };
        Gives(Scheme.Paper, RouteReason.PaperOptions, new() { IsPapers = true, HasViewSteps = true });
        Gives(Scheme.Krylov, RouteReason.Asked, new() { Asked = Method.Krylov, HasViewSteps = true });
        Gives(Scheme.ActiveSet, RouteReason.Asked, compressed with { Asked = Method.ActiveSet, HasViewSteps = true });
        Gives(Scheme.Views, RouteReason.Scan, compressed with { HasViewSteps = true });
        Gives(Scheme.Rows, RouteReason.RowOptions, new() { SpeaksOfRows = true });
        Gives(Scheme.Rows, RouteReason.Scan, new() { IsNoisyScan = true });
        Gives(Scheme.Krylov, RouteReason.NoPrior, new() { IsLargeAndSpread = true });
        Gives(Scheme.Rows, RouteReason.Asked, new() { Asked = Method.HeavyBall });
        Gives(Scheme.Rows, RouteReason.LargeAndSpread, compressed with { IsLargeAndSpread = true });
        Gives(Scheme.Rows, RouteReason.RowsSuffice, prior with { RowsSuffice = true, AllowsActiveSet = true });
        Gives(Scheme.ActiveSet, RouteReason.Compresses, compressed with { RowsSuffice = true });
        Gives(Scheme.Deflated, RouteReason.StrongDirections, compressed with { Asked = Method.HeavyBall });
        Gives(Scheme.Deflated, RouteReason.StrongDirections, prior with { GainsByDeflation = true });
        Gives(Scheme.Rows, RouteReason.NothingBetter, prior);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void TheNamedMethodRepeatsTheRun(string name)
    {
        var result = Solve(name, options => options);
        Assert.Equal(Routes[name].Scheme, result.Report.Route.Scheme);
        Assert.Equal(result.X, Solve(name, options => options with { Method = result.Method }).X);
        Assert.Contains("degrees of freedom", result.ToString());
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void MoreSmoothingFitsLess(string name)
    {
        Result With(double factor) => Solve(name, options => options with { Smoothing = factor });
        static double Time(Result result) => result.Scores.Time[result.Scores.Chosen];
        var (rough, chosen, smooth) = (With(0.1), With(1), With(10));
        Assert.True(Time(rough) > 3 * Time(chosen) && Time(chosen) > 3 * Time(smooth));
        Assert.True(smooth.ResidualNorm > Math.Max(chosen.ResidualNorm, rough.ResidualNorm));
    }

    [Fact]
    public void TheChosenScoreIsTheLeast()
    {
        var scores = Solve("no prior", options => options).Scores;
        Assert.Equal(scores.Score.Min(), scores.Score[scores.Chosen]);
        Assert.InRange(scores.DegreesOfFreedom[scores.Chosen], 5, 20);
    }

    [Fact]
    public void ARefusalNamesItsParameter()
    {
        static string? Refused(string name, Func<SolveOptions, SolveOptions> change) =>
            Assert.ThrowsAny<ArgumentException>(() => Solve(name, change)).ParamName;

        Assert.Equal("Method", Refused("bounds", options => options with { Method = Method.Krylov }));
        Assert.Equal("Method", Refused("no prior", options => options with { Method = Method.ActiveSet }));
        Assert.Equal("Smoothing", Refused("no prior", options => options with { Smoothing = 2, Stop = new Steps(5) }));
    }

    [Fact]
    public void TheStopWaitsWellPastItsBestPoint()
    {
        var stop = Stop.ByRisk(new(100, 1000, 100, false, 0), PathKind.Dense(1), doubtsNoise: false);
        PathPoint[] path = [new(1, 900, 99), new(10, 300, 96), new(100, 92, 90), new(1000, 84, 80)];
        Assert.Equal([true, true, true, false], path.Select(point => stop.Add(point).IsBest));
        Assert.False(stop.IsLongEnough(new(1000, false)));
        Assert.False(stop.IsLongEnough(new(1e4, true)));
        Assert.True(stop.IsLongEnough(new(1e4, false)));
    }

    private static Result Solve(string name, Func<SolveOptions, SolveOptions> change)
    {
        var (a, options, _) = Routes[name];
        return Solver.Solve(
            a, a is ParallelBeam ? a.Image(Disc(32)).Noisy(0.3) : a.Image(Peaks(80)).Noisy(0.02), change(options));
    }

    private sealed record Told : IEvidence
    {
        public Method Asked { get; init; } = Method.Automatic;
        public bool IsPapers { get; init; }
        public bool HasViewSteps { get; init; }
        public bool IsNoisyScan { get; init; }
        public bool SpeaksOfRows { get; init; }
        public bool HasPrior { get; init; }
        public bool IsLargeAndSpread { get; init; }
        public bool HasLowRank { get; init; }
        public bool RowsSuffice { get; init; }
        public bool AllowsActiveSet { get; init; }
        public bool GainsByDeflation { get; init; }
    }
}
