using static Sbhm.Tests.Cases;
using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

/// <summary>Each rule that may overrule the least score: where it fires, and a like case where it must not.</summary>
public class PathRuleTests
{
    private static readonly DenseMatrix Tall = Blur(200, 60, 0.04), Mild = Blur(60, 60, 0.014);
    private static readonly DenseMatrix Sum = Dense(Kernel(40, 40, (s, t) => t <= s ? 0.025 : 0));

    [Fact]
    public void ExactFitNeedsRowsThatAreLeftOver()
    {
        var a = Blur(200, 20, 0.03);
        Fires(Ruling.ExactFit, a, a.Image(Peaks(20)), Peaks(20), 1e-8);
        Spares(Ruling.ExactFit, a, a.Image(Peaks(20)).Noisy(1e-6));
    }

    [Fact]
    public void ARegressionIsNoKernel()
    {
        var (rows, y) = RandomSystem(50, 5);
        Fires(Ruling.Regression, Dense(rows), y, [1, 1, 1, 1, 1], 0.05);
        Spares(Ruling.Regression, Tall, Tall.Image(Peaks(60)).Noisy(0.01));
    }

    [Fact]
    public void CorrelatedNoiseIsNotFitted()
    {
        Fires(Ruling.CorrelatedNoise, Tall, Tall.Image(Peaks(60)).Smeared(0.02, 8), Peaks(60), 0.1);
        Spares(Ruling.CorrelatedNoise, Tall, Tall.Image(Peaks(60)).Noisy(0.02));
    }

    [Fact]
    public void TheSpectrumTellsExactDataFromNoisy()
    {
        double[] x = Sample(40, t => t < 0.4 ? 1 : t);
        Fires(Ruling.NoNoiseInSpectrum, Sum, Sum.Image(x), x, 1e-8);
        Spares(Ruling.NoNoiseInSpectrum, Sum, Sum.Image(x).Noisy(0.01));
        Assert.Contains(Ruling.NoiseInSpectrum, Enumerable.Range(0, 40).Select(
            seed => Solver.Solve(Sum, Sum.Image(x).Noisy(0.002, seed)).Report.Ruling));
        Spares(Ruling.NoiseInSpectrum, Tall, Tall.Image(Peaks(60)).Noisy(0.002));
    }

    [Fact]
    public void TheResidualTellsThemWhereTheSpectrumCostsTooMuch()
    {
        var a = Dense(RandomSystem(400, 500).Rows);
        double[] y = a.Image(new Random(2).Centered(500));
        Assert.Equal(Ruling.NoNoiseInResidual, Solver.Solve(a, y).Report.Ruling);
        a = Blur(400, 400, 0.002);
        Spares(Ruling.NoNoiseInResidual, a, a.Image(Peaks(400)).Noisy(0.02));
    }

    [Fact]
    public void WeakNoiseLeavesNothingToDamp()
    {
        double[] x = new Random(3).Centered(60);
        Fires(Ruling.NothingToDamp, Mild, Mild.Image(x).Noisy(1e-4), x, 0.01, new() { Noise = Noise.Std(1e-4) });
        Spares(Ruling.NothingToDamp, Mild, Mild.Image(x).Noisy(0.1), new() { Noise = Noise.Std(0.1) });
    }

    [Fact]
    public void ASquareWellPosedSystemIsSolvedHoweverRoughItsData()
    {
        var a = Dense(RandomSystem(40, 40).Rows);
        var rulings = Enumerable.Range(5, 10).Select(seed => Solver.Solve(a, new Random(seed).Centered(40))).ToList();
        Assert.Contains(Ruling.RoughData, rulings.Select(result => result.Report.Ruling));
        Assert.All(rulings, result => Assert.InRange(result.ResidualNorm, 0, 1e-8));
        Spares(Ruling.RoughData, Blur(40, 40, 0.1), new Random(5).Centered(40));
    }

    [Fact]
    public void ADifferencingKernelIsInverted()
    {
        var a = Dense(Kernel(200, 200, (s, t) => s == t ? 1 : s > t && s - t < 0.007 ? -1 : 0));
        double[] x = [.. Peaks(200).Select((value, j) => value + 0.1 * Math.Cos(3 * j))];
        Fires(Ruling.DifferencingKernel, a, a.Image(x).Noisy(0.001), x, 0.05);
        Spares(Ruling.DifferencingKernel, Mild, Mild.Image(Peaks(60)).Noisy(0.003));
    }

    [Theory]
    [InlineData(Method.Krylov)]
    [InlineData(Method.HeavyBall)]
    public void TooLittleStatedNoiseIsRefuted(Method method)
    {
        Result Stating(double std) =>
            Solver.Solve(Tall, Tall.Image(Peaks(60)).Noisy(0.02), new() { Noise = Noise.Std(std), Method = method });
        Assert.Equal(StopReason.NoiseNotReached, Stating(0.002).StopReason);
        Assert.InRange(Stating(0.002).Error(Peaks(60)), 0, 0.08);
        Assert.Equal(StopReason.Risk, Stating(0.02).StopReason);
    }

    private static void Fires(Ruling rule, Operator a, double[] y, double[] x, double error, SolveOptions? told = null)
    {
        var result = Solver.Solve(a, y, told);
        Assert.Equal(rule, result.Report.Ruling);
        Assert.InRange(result.Error(x), 0, error);
    }

    private static void Spares(Ruling rule, Operator a, double[] y, SolveOptions? told = null) =>
        Assert.NotEqual(rule, Solver.Solve(a, y, told).Report.Ruling);
}
