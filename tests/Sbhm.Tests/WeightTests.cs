using static Sbhm.Tests.Cases;
using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

/// <summary>The rules that give rows their weights: where each acts, and where it must not.</summary>
public class WeightTests
{
    private static readonly DenseMatrix A = Blur(400, 60, 0.04);
    private static readonly double[] X = Peaks(60), Clean = A.Image(X);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void DimCountsKeepTheirTotal(bool isPositive)
    {
        double[] x = [.. X.Select(value => 2 + 6 * value)], y = A.Image(x).Counted();
        SolveOptions prior = new() { Regularizer = isPositive ? new NonNegative() : null };
        double Total(Noise? noise) => Solver.Solve(A, y, prior with { Counts = noise is null, Noise = noise }).X.Sum();
        Noise Levels(Func<double, double> of) => Noise.Std(y.Select(of).ToArray());

        Assert.InRange(Total(null) / x.Sum(), 0.92, 1.06);
        Assert.InRange(Total(Levels(count => Math.Sqrt(Math.Max(count, 1)))) / x.Sum(), 0.92, 1.06);

        // Levels that follow no law of counts are taken at their word, and these favour the rows that fell low.
        Assert.InRange(Total(Levels(count => 0.5 + count / 2)) / x.Sum(), 0, 0.8);
    }

    [Fact]
    public void TheErrorBarsOfCountsGrowWithThem()
    {
        var a = Dense(Kernel(200, 2, (s, t) => s < 0.5 == t < 0.5 ? 1 : 0));
        double[] std = Solver.Uncertainty(a, a.Image([4, 400]).Counted(), 200, new() { Counts = true }).Std;
        Assert.InRange(std[0], 0.15, 0.25);
        Assert.InRange(std[1], 1.5, 2.5);
    }

    [Fact]
    public void EachGroupGetsItsLevel()
    {
        SolveOptions groups = new() { NoiseGroups = Enumerable.Range(0, 400).Select(row => row % 2).ToArray() };
        double[] uneven = Clean.Noisy(row => row % 2 == 0 ? 0.001 : 0.1), even = Clean.Noisy(0.02);
        Assert.InRange(Solver.Solve(A, uneven, groups).Error(X) / Solver.Solve(A, uneven).Error(X), 0, 0.3);
        AssertClose(Solver.Solve(A, even).X, Solver.Solve(A, even, groups).X, 0.02);
    }

    [Fact]
    public void ACopiedRowCountsOnceAndARepeatedMeasurementTwice()
    {
        double[][] rows = Kernel(60, 60, (s, t) => Bump(s - t, 0.02));
        double[] y = Dense(rows).Image(X).Noisy(0.02), again = Dense(rows).Image(X).Noisy(0.02, 2);
        string Solved(double[] more) => Solver.Solve(Dense([.. rows, .. rows]), y.Concat(more).ToArray()).ToString();
        Assert.Contains("from 60 measurements", Solved(y));
        Assert.Contains("from 120 measurements", Solved(again));
    }

    [Theory]
    [InlineData(Method.Krylov)]
    [InlineData(Method.HeavyBall)]
    [InlineData(Method.ActiveSet)]
    public void SpikesAndDeadRowsAreSetAsideAndNothingElse(Method method)
    {
        SolveOptions options =
            new() { Method = method, Regularizer = method == Method.ActiveSet ? new NonNegative() : null };
        double[] y = Clean.Noisy(0.01);
        Assert.Empty(Solver.Solve(A, y, options).Outliers);
        (y[30], y[120], y[121], y[250], y[330]) = (3, 0, 0, y[250] + 0.12, -2);
        var result = Solver.Solve(A, y, options);
        Assert.Equal([30, 120, 121, 250, 330], result.Outliers);
        Assert.Empty(result.Cautions);
        Assert.Empty(Solver.Solve(A, y, options with { Outliers = false }).Outliers);
    }

    [Fact]
    public void BrightCountsAreNoOutliers()
    {
        double[] y = A.Image(Sample(60, t => 2 + 1e4 * Bump(t - 0.5, 0.03))).Counted();
        Assert.Empty(Solver.Solve(A, y).Outliers);
        y[40] = 3000;
        Assert.Equal([40], Solver.Solve(A, y).Outliers);
    }

    [Fact]
    public void AScansDefectsGoAndItsWireStays()
    {
        var (a, x) = (Scan(64, 90), Disc(64));
        x[20 * 64 + 40] = 15;
        double[] y = a.Image(x).Noisy(0.1);
        Assert.Empty(Solver.Solve(a, y).Outliers);

        int[] bad = [.. Enumerable.Range(0, 90).Select(view => view * 64 + 25).Append(3000).Order()];
        Array.ForEach(bad, row => y[row] = row == 3000 ? 200 : 0);
        Assert.Equal(bad, Solver.Solve(a, y).Outliers);
    }

    [Fact]
    public void LeastSquaresIgnoresUnitsAndHasTheLeastNorm()
    {
        var (rows, y) = RandomSystem(30, 2);
        SolveOptions exact = new() { Stop = new LeastSquares() };
        double[] x = Solver.Solve(Dense(rows), y, exact).X;
        double[] found = Solver.Solve(Dense([.. rows.Select(r => new[] { 1e-9 * r[0], r[1], 2 * r[1] })]), y, exact).X;
        AssertClose([x[0], x[1] / 5, 2 * x[1] / 5], [found[0] * 1e-9, found[1], found[2]]);
    }
}
