namespace Sbhm.Tests;

/// <summary>These run on each instruction set.</summary>
public class ConeTests
{
    private static readonly double[] Angles = [.. Enumerable.Range(0, 36).Select(view => view * Math.Tau / 36)];

    [Theory]
    [InlineData(0.2, 0, 0)]
    [InlineData(0.7, 0.1, 3)]
    [InlineData(1, 0, -4)]
    [InlineData(2.6, -0.3, 0)]
    public void TheKernelsGiveWhatTheRowsDo(double spacing, double roll, int lift)
    {
        var cone = new ConeBeam(9, [0, 0.8, 2, 4.1], 20, 0, (37, 11), (15.3, 4.6), spacing, 21, roll) { Lift = lift };
        double[] x = [.. Enumerable.Range(0, cone.Columns).Select(j => Math.Sin(j * j))];
        double[] y = cone.Image(x);
        using var arena = new Arena();
        var reader = cone.Bind(arena, new(), false, false).NewReader(arena, new());
        Assert.All(Enumerable.Range(0, y.Length), row =>
            Assert.Equal(RowOps.Dot(reader.Read(row, row), x), y[row], 1e-11));
        Assert.InRange(cone.CheckAdjoint(), 0, 1e-13);
    }

    [Fact]
    public void ACamerasImagesBecomeAVolume()
    {
        var scanner = new ConeBeam(24, Angles, 80, 0, (24, 28), (12, 15.4), slices: 24, roll: 0.03);
        static double Blob(int j, int slice, int row, int column) => Math.Exp(
            -(Math.Pow(j / 576 - slice, 2) + Math.Pow(j / 24 % 24 - row, 2) + Math.Pow(j % 24 - column, 2)) / 8);
        double[] x = [.. Enumerable.Range(0, scanner.Columns).Select(j =>
            0.2 * (Blob(j, 6, 9, 13) + Blob(j, 17, 15, 9)))];
        ushort[] counts = [.. scanner.Image(x).Select(ray => (ushort)(100.5 + 900 * Math.Exp(-ray)))];
        counts[40] = 7;
        var (y, mask) = (new float[counts.Length], new bool[counts.Length]);

        LineIntegrals.Compute<ushort>(counts, 24 * 28, [1000], [100], y, mask);
        var found = new ConeBeam(24, Angles, 80, 0, (24, 28), slices: 24).Align(y, mask);
        var result = Solver.Solve(found.Scan, y, new() { Mask = mask, Regularizer = new NonNegative(), Rings = true });

        var cone = Assert.IsType<ConeBeam>(found.Scan);
        Assert.Equal((null, 1), (found.Warning, mask.Count(isUsed => !isUsed)));
        Assert.InRange(Math.Abs(cone.Center.Column - 15.4) + 12 * Math.Abs(cone.Roll - 0.03), 0, 0.2);
        Assert.InRange(x.Zip(result.X, (a, b) => Math.Abs(a - b)).Max(), 0, 0.02);
    }
}
