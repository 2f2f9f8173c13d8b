using static Sbhm.Tests.Cases;
using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

/// <summary>Each rule of the review, on one problem with its fault and without.</summary>
public class CautionTests
{
    private static readonly DenseMatrix A = Blur(200, 60, 0.04);
    private static readonly double[] Clean = A.Image(Peaks(60));
    private static readonly SolveOptions Positive = new() { Regularizer = new NonNegative() };

    // The words are those by which each rule's text is known.
    private static readonly Dictionary<string, (string Words, Func<bool, Result> Solve)> Rules = new()
    {
        [nameof(StructuredResidual)] = ("is not noise", fault =>
            Solver.Solve(A, Shifted(fault ? -0.3 : 0).Noisy(0.01), Positive)),
        [nameof(UnexplainedData)] = ("if it is that large", fault =>
            Solver.Solve(A, Shifted(fault ? -1 : 0).Noisy(0.01), Positive)),
        [nameof(PriorMisfit)] = ("the prior keeps x", fault =>
            Solver.Solve(A, Shifted(fault ? -0.03 : 0).Noisy(2e-4), Positive)),
        [nameof(AnglesInDegrees)] = ("looks like degrees", fault =>
            Solver.Solve(Scan(24, 30, fault ? 180 : Math.PI), Scan(24, 30).Image(Disc(24)).Noisy(0.2))),
        [nameof(WrongAdjoint)] = ("the adjoint must be", fault =>
            Solver.Solve(new MatrixFree(new Scaled(fault ? 1.1 : 1), [200], 60), Clean.Noisy(0.01))),
        [nameof(ToleranceNotReached)] = ("the best fit leaves", fault =>
            Solver.Solve(A, Clean.Noisy(fault ? 0.01 : 0), new() { Stop = new Tolerance(1e-8) })),
        [nameof(GrowingNoise)] = ("counts=True", BrightPeak),
        [nameof(NoiseStep)] = ("noise_groups", fault =>
            Solver.Solve(A, Clean.Noisy(row => fault && row >= 120 ? 0.001 : 0.03))),
        [nameof(ShrunkRegression)] = ("were shrunk", CollinearColumns),
        [nameof(NoisierThanData)] = ("y itself may be nearer", MildBlur),
        [nameof(AmplifiedNoise)] = ("does not fade", FittedSpikes),
    };

    public static TheoryData<string> Names => [.. Rules.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void ARuleSeesItsFault(string rule) =>
        Assert.Contains(Rules[rule].Solve(true).Cautions, caution => caution.Text.Contains(Rules[rule].Words));

    [Theory]
    [MemberData(nameof(Names))]
    public void ARuleIsSilentWithoutIt(string rule) => Assert.Empty(Rules[rule].Solve(false).Cautions);

    [Fact]
    public void APlateauIsDoubtedUnderSmoothNoiseAndNeverUnderWhite()
    {
        Operator[] blurs = [A, Blur(60, 60, 0.03), Blur(60, 60, 0.02), Blur(100, 60, 0.06)];
        bool IsDoubted(Operator a, int window) => Enumerable.Range(0, 12).Any(seed =>
            Solver.Solve(a, a.Image(Peaks(60)).Smeared(0.02, window, seed)).ToString().Contains("stays level"));
        Assert.Contains(blurs, a => IsDoubted(a, 3) || IsDoubted(a, 12));
        Assert.DoesNotContain(blurs, a => IsDoubted(a, 1));
    }

    private static Result BrightPeak(bool fault)
    {
        double[] peak = A.Image(Sample(60, t => 1e4 * Bump(t - 0.5, 0.01)));
        return Solver.Solve(A, fault ? peak.Counted() : peak.Noisy(10));
    }

    private static Result CollinearColumns(bool fault)
    {
        var a = Dense([.. RandomSystem(50, 4).Rows.Select(row => row.Select(v => row[0] + v / 1000).ToArray())]);
        return Solver.Solve(a, a.Image([1, 1, 1, 1]).Noisy(fault ? 0.3 : 1e-5));
    }

    private static Result MildBlur(bool fault)
    {
        var a = Blur(400, 400, 0.0018);
        return Solver.Solve(a, a.Image(Sample(400, t => t * 10 % 1 < 0.5 ? 1 : 2)).Noisy(fault ? 0.1 : 0.002));
    }

    private static Result FittedSpikes(bool fault)
    {
        var a = Blur(100, 100, 0.01);
        double[] y = [.. a.Image(Peaks(100)).Select((value, row) => value + (fault && row % 65 == 15 ? 3 : 0))];
        return Solver.Solve(a, y.Noisy(0.02), new() { Outliers = false });
    }

    private static double[] Shifted(double offset) => A.Image([.. Peaks(60).Select(value => value + offset)]);

    private sealed class Scaled(double adjointGain) : IBlockProducts
    {
        public void Forward(int block, ReadOnlySpan<double> x, Span<double> y) => A.Apply(x, y);

        public void Adjoint(int block, ReadOnlySpan<double> y, Span<double> x)
        {
            A.ApplyAdjoint(y, x);
            Vectors.Scale(x, adjointGain);
        }
    }
}
