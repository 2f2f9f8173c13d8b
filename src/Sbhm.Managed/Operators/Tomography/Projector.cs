namespace Sbhm;

/// <summary>
/// A 2-D scan whose rays are computed as they are needed. Rows run angle by angle. The image is square and row-major,
/// has unit pixels, and turns about pixel (size / 2, size / 2), rounded down.
/// </summary>
public abstract class Projector : Operator
{
    // size² must be a valid dimension.
    private const int LargestSize = 31_622;

    private readonly int size, detectors;
    private readonly double center;
    private readonly double[] angles;
    private readonly (double Sin, double Cos)[] directions;

    private protected Projector(int size, ReadOnlySpan<double> angles, int? detectors, double? center)
        : base(RowCount(size, angles, detectors), (long)size * size, false)
    {
        (this.size, this.detectors) = (size, detectors ?? size);
        this.center = center ?? this.detectors / 2;
        Require.That(double.IsFinite(this.center), "center", $"must be finite, not {center}");
        Require.Finite(angles, "angles");
        directions = Array.ConvertAll(this.angles = angles.ToArray(), Math.SinCos);
    }

    /// <summary>The ray that meets the detector this many columns past the image of the axis.</summary>
    private protected abstract Ray RayAt(double sin, double cos, double position);

    private protected override Model BindEntries(Arena arena, Poller poller) => new Bound(this);

    private Ray RayOf(int row)
    {
        var (angle, detector) = Math.DivRem(row, detectors);
        return RayAt(directions[angle].Sin, directions[angle].Cos, detector - center);
    }

    private static long RowCount(int size, ReadOnlySpan<double> angles, int? detectors)
    {
        Require.That(size is >= 2 and <= LargestSize, "size", $"must be between 2 and {LargestSize}, not {size}");
        Require.That(!angles.IsEmpty, "angles", "is empty");
        return (long)angles.Length * Require.Dimension(detectors ?? size, "detectors");
    }

    private sealed class Bound(Projector scan) : Model(scan.Rows, scan.Columns)
    {
        public override int LongestRow => 2 * scan.size;

        public override bool IsSparse => true;

        public override ReadOnlySpan<double> Angles => scan.angles;

        public override RowReader NewReader(Arena arena, Poller poller) =>
            new RayReader(scan.size, scan.RayOf, arena);
    }
}
