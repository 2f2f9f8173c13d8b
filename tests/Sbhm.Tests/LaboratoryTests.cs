using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

public class LaboratoryTests
{
    private static readonly double[] Peak =
        [.. Enumerable.Range(0, 120).Select(j => Math.Exp(-Math.Pow((j - 55) / 14.0, 2)))];

    private static double[] Measured(Operator a, double[] x, double noise)
    {
        double[] y = new double[a.Rows];
        a.Apply(x, y);
        return [.. y.Zip(new Random(2).Centered(a.Rows), (exact, error) => exact + noise * error)];
    }

    [Fact]
    public void ABlurredPeakComesBackSmoothAndWithItsBand()
    {
        var a = new Convolution([1, 2, 3, 4, 3, 2, 1], [7], [120], Boundary.Zero);
        var found =
            Solver.Uncertainty(a, Measured(a, Peak, 0.3), 50, new() { Regularizer = new Smooth(nonNegative: true) });
        AssertClose(Peak, found.Result.X, 0.03);
        Assert.InRange(found.Result.Settings.Length!.Value, 3, 12);
        var (lower, upper) = found.Band(0.9);
        Assert.Equal(50, found.Samples.Count);
        Assert.InRange(upper[55] - lower[55], 2 * found.Std[55], 5 * found.Std[55]);
    }

    [Fact]
    public void AFreeColumnMayBreakTheConstraint()
    {
        var a = Dense(RandomSystem(60, 3).Rows);
        var result = Solver.Solve(a, Measured(a, [1, -4, 2], 1e-3),
            new() { Regularizer = new NonNegative(), Free = new[] { 1 } });
        AssertClose([1, -4, 2], result.X, 1e-3);
    }

    [Fact]
    public void AKroneckerProductTakesAnyRealFactors()
    {
        var a = new Kronecker(Sparse([[1, 0], [2, 3], [0, 1]]), MatrixFree([[1, 2], [0, -1]], 1));
        Assert.Equal([5, -2, 43, -16, 11, -4], Measured(a, [1, 2, 3, 4], 0));
        AssertClose([1, 2, 3, 4],
            Solver.Solve(a, new double[,] { { 5, -2 }, { 43, -16 }, { 11, -4 } }).ToImage().Cast<double>());
    }
}
