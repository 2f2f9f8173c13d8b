using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

public class SolverTests
{
    private static readonly SolveOptions Paper = new() { Step = new RowStep(0.6), Stop = new Steps(2000) };

    private readonly DenseMatrix a = Dense(RandomSystem(150, 70).Rows);
    private readonly double[] y = RandomSystem(150, 70).Y;

    [Fact]
    public void TwoThousandStepsEqualAThousandTwice()
    {
        using var solver = new Solver(a, y, Paper);
        solver.Advance(1000);
        Assert.Equal(StopReason.Paused, solver.GetResults()[0].StopReason);
        solver.Advance(1000);
        Assert.Equal(Solver.Solve(a, y, Paper).X, solver.GetResults()[0].X);
    }

    [Fact]
    public void ACancelledSolverKeepsItsIterate()
    {
        using var cancellation = new CancellationTokenSource();
        using var solver = new Solver(a, y, Paper with { Stop = new Steps(1L << 50) });

        Assert.Throws<OperationCanceledException>(
            () => solver.Run(new Listener(_ => cancellation.Cancel()), cancellation.Token));
        solver.Advance(3);

        var resumed = solver.GetResults()[0];
        Assert.Equal(Solver.Solve(a, y, Paper with { Stop = new Steps(resumed.Steps) }).X, resumed.X);
    }

    [Fact]
    public void ProgressEndsWithAllStepsAndColumns()
    {
        SolveProgress last = default;
        Solver.SolveMany(a, new double[150, 20], Paper, new Listener(report => last = report));
        Assert.Equal((40_000, 40_000, 20, 20), (last.Steps, last.PlannedSteps, last.Finished, last.Total));
    }

    [Fact]
    public void AnExceptionOnAnyThreadReachesTheCallerIntact()
    {
        var fault = new FormatException();
        var options = Paper with { Threads = 2, Callback = now => now.Column == 13 ? throw fault : false };
        Assert.Same(fault, Assert.Throws<FormatException>(() => Solver.SolveMany(a, new double[150, 20], options)));
    }

    [Fact]
    public void ReEnteringOrUsingADisposedSolverIsAnError()
    {
        Solver? solver = null;
        solver = new(a, y, Paper with { Callback = _ => solver!.GetResults().Count > 0 });
        Assert.Contains("in use", Assert.Throws<InvalidOperationException>(() => solver.Run()).Message);
        solver.Dispose();
        Assert.Throws<ObjectDisposedException>(() => solver.Run());
    }

    [Fact]
    public void AutomaticModeReportsWhatItChoseAndMeasured()
    {
        var result = Solver.Solve(a, y, new() { Truth = Enumerable.Repeat(1.0, 70).ToArray() });
        Assert.Equal((StopReason.LeastSquares, true, SamplingOrder.None),
            (result.StopReason, result.Settings.IsAdaptive, result.Settings.Sampling));
        Assert.InRange(result.NoiseEstimate!.Value, 0.045, 0.07);
        Assert.InRange(result.History.Single(point => point.Steps == result.BestStep).Error!.Value, 0, 0.03);
    }

    [Fact]
    public void OutliersAndCautionsAreReported()
    {
        double[] spiked = [.. y.Select((value, row) => row == 40 ? value + 30 : value)];
        var result = Solver.Solve(a, spiked);
        Assert.Equal([40], result.Outliers);
        Assert.Empty(result.Cautions);
        Assert.Equal(30, result.Residual![40], 0.3);
        Assert.Empty(Solver.Solve(a, spiked, new() { Outliers = false }).Outliers);

        var caution = Assert.Single(Solver.Solve(a, y, new() { Noise = Noise.Std(1e-3) }).Cautions);
        Assert.Equal("noise_not_reached", caution.Name);
        Assert.Contains("stated noise", caution.Text);
    }

    [Fact]
    public void AnEnsembleAveragesConsecutiveSeeds()
    {
        double[] first = Solver.Solve(a, y, Paper).X, second = Solver.Solve(a, y, Paper with { Seed = 1 }).X;
        var both = Solver.Ensemble(a, y, 2, Paper with { History = [7] });
        AssertClose(first.Zip(second, (u, v) => (u + v) / 2), both.Mean);
        AssertClose(first.Zip(second, (u, v) => Math.Abs(u - v) / 2), both.Spread);
        Assert.Equal(7, Assert.Single(both.History).Steps);
    }

    private sealed class Listener(Action<SolveProgress> report) : IProgress<SolveProgress>
    {
        public void Report(SolveProgress value) => report(value);
    }
}
