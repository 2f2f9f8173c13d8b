using System.Numerics;
using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

/// <summary>Bad input, and kinds of fault that users of other solvers have met.</summary>
public class TroubleTests
{
    private static readonly DenseMatrix A = new(new double[,] { { 1, 0 }, { 0, 0 }, { 0, 1 } });
    private static readonly double[] Y = [1, 0, 2];

    private static readonly Dictionary<string, Action> Misuses = new()
    {
        ["y: has 2 entries but needs 3"] = () => Solver.Solve(A, Y[..2]),
        ["y: entry 1 is NaN"] = () => Solver.Solve(A, Of(0, double.NaN, 0)),
        ["y: has 2 columns"] = () => Solver.Solve(A, new double[3, 2]),
        ["A: entry (0, 1) is Infinity"] = () => Solver.Solve(Dense([[1, double.PositiveInfinity]]), Y[..1]),
        ["A: row 1 has column index 2"] = () =>
            Solver.Solve(SparseMatrix.FromCsr([1.0, 1], [0L, 2], [0L, 1, 2, 2], 2), Y),
        ["values: has 3 entries but needs 1000000000000"] = () => _ = new DenseMatrix(Y, 1_000_000, 1_000_000),
        ["step: mu0"] = () => _ = new RowStep(2),
        ["step: η‖A_i‖² is 100"] = () => Solver.Solve(A, Y, new() { Step = new ExplicitSteps([100]) }),
        ["skip_tau: must be"] = () => Solver.Solve(A, Y, new() { SkipTau = 0.5, Noise = Noise.Bound(1) }),
        ["skip_tau: needs a noise level"] = () => Solver.Solve(A, Y, new() { SkipTau = 2 }),
        ["stop: this rule needs a noise level"] = () => Solver.Solve(A, Y, new() { Stop = new APriori(1) }),
        ["Parameter 'a'"] = () => Solver.Solve(null!, Y),
        ["Parameter 'y'"] = () => Solver.Solve(A, null!),
    };

    public static TheoryData<string> Messages => [.. Misuses.Keys];

    [Theory]
    [MemberData(nameof(Messages))]
    public void BadInputIsNamed(string message) =>
        Assert.Contains(message, Assert.ThrowsAny<ArgumentException>(Misuses[message]).Message);

    [Fact]
    public void ZeroRowsDoNoHarm() => AssertClose([1, 2], Solver.Solve(A, Y).X);

    [Fact]
    public void ASolvedSystemStopsAtOnce() => Assert.Equal(0, Solver.Solve(A, Y, new() { X0 = Of(1, 2) }).Steps);

    [Fact]
    public void AnInconsistentSystemEndsWithItsLeastSquaresSolution()
    {
        var result = Solver.Solve(Dense([[1], [1]]), Of(0, 1));
        Assert.Equal(StopReason.LeastSquares, result.StopReason);
        AssertClose([0.5], result.X);
    }

    [Fact]
    public void ComplexDataGiveAComplexSolution()
    {
        var result = Solver.Solve(new DenseMatrix(new[] { Complex.ImaginaryOne }, 1, 1), Of(1));
        Assert.InRange((result.ComplexX[0] + Complex.ImaginaryOne).Magnitude, 0, 1e-9);
    }

    [Fact]
    public void UnsortedAndRepeatedEntriesAddUp() =>
        AssertClose(
            [1, 2], Solver.Solve(SparseMatrix.FromCsr([0f, 1, 2, 2, -3], [1, 0, 1, 1, 1], [0, 2, 2, 5], 2), Y).X);

    [Fact]
    public void NoStepIsTheStartAndOneStepIsOneUpdate()
    {
        double[] x0 = [4, 6];
        var options = new SolveOptions { X0 = x0, Step = new RowStep(1), Sampling = Sampling.Cyclic };
        var start = Solver.Solve(A, Y, options with { Stop = new Steps(0) });
        Assert.Equal([2.5, 6], Solver.Solve(A, Y, options with { Stop = new Steps(1) }).X);
        Assert.Equal([4, 6, 5, 4, 6], [.. start.X, start.ResidualNorm, .. x0]);
    }

    [Theory]
    [InlineData(1e-30)]
    [InlineData(1e30)]
    public void UnitsDoNotMatter(double unit)
    {
        var (rows, y) = RandomSystem(120, 80);
        double[] Scaled(double[] values) => [.. values.Select(value => value * unit)];
        AssertClose(Solver.Solve(Dense(rows), y).X, Solver.Solve(Dense([.. rows.Select(Scaled)]), Scaled(y)).X);
    }

    [Fact]
    public void AProblemBeyondTheMachineIsRefused() => Assert.Throws<InsufficientMemoryException>(() =>
        Solver.SolveMany(SparseMatrix.FromCsr<double, int>([], [], [0, 0], 1_000_000_000), new double[1, 100_000]));

    private static double[] Of(params double[] values) => values;
}
