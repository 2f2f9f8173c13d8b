using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

public class ScanTests
{
    private static readonly double[] Angles = [.. Enumerable.Range(0, 60).Select(view => view * Math.PI / 60)];

    private static double[] Disc(int entries) => [.. Enumerable.Range(0, entries)
        .Select(pixel => Math.Pow(pixel % 24 - 10, 2) + Math.Pow(pixel / 24 % 24 - 13, 2) < 50 ? 1.0 : 0)];

    [Fact]
    public void AStackOfFloatsGivesAVolume()
    {
        var a = ParallelBeam.Create(24, Angles, detectors: 40, spacing: 0.7, slices: 3);
        double[] volume = Disc(a.Columns), y = new double[a.Rows], noise = new Random(0).Centered(a.Rows);
        a.Apply(volume, y);
        var stack = new float[60, 3, 40];
        Buffer.BlockCopy(y.Zip(noise, (exact, error) => (float)(exact + 0.2 * error)).ToArray(), 0, stack, 0,
            4 * a.Rows);
        var result = Solver.Solve(a, stack, new() { Regularizer = TotalVariation.OfShape(a.XShape, lower: [0]) });
        AssertClose(volume, result.ToVolume().Cast<double>(), 0.03);
        Assert.Throws<InvalidOperationException>(result.ToImage);
    }

    [Fact]
    public void ASinogramGivesAnImageUnlessItIsTransposed()
    {
        var a = new ParallelBeam(24, Angles, center: 11.3);
        var (y, sinogram) = (new double[a.Rows], new double[60, 24]);
        a.Apply(Disc(a.Columns), y);
        Buffer.BlockCopy(y, 0, sinogram, 0, 8 * a.Rows);
        Assert.Equal(11.3, ParallelBeam.FindCenter(y, Angles, 24), 0.1);
        var few = new SolveOptions { Stop = new Epochs(3), X0 = new double[24, 24] };
        Assert.Equal(Solver.Solve(a, y, few).X, Solver.Solve(a, sinogram, few).ToImage().Cast<double>());
        Assert.Contains("transposed",
            Assert.Throws<ArgumentException>(() => Solver.Solve(a, new double[24, 60])).Message);
    }
}
