namespace Sbhm;

/// <summary>
/// A scan whose rays are computed as they are needed. Rows run angle by angle, then slice by slice. A slice is square
/// and row-major, has unit pixels, and turns about pixel (size / 2, size / 2), rounded down.
/// </summary>
public abstract class Projector : Operator
{
    // size² must be a valid dimension.
    private const int LargestSize = 31_622;

    private readonly int size, detectors, slices;
    private readonly double center;
    private readonly OwnedArray<double> angles;

    private protected Projector(int size, ReadOnlySpan<double> angles, int? detectors, double? center, int? slices)
        : base(ShapeOfY(size, angles, detectors, slices), slices is { } depth ? [depth, size, size] : [size, size])
    {
        (this.size, this.detectors, this.slices) = (size, detectors ?? size, slices ?? 1);
        this.center = center ?? this.detectors / 2;
        Require.That(double.IsFinite(this.center), "center", $"must be finite, not {center}");
        Require.Finite(angles, "angles");
        this.angles = new(angles);
    }

    /// <summary>See <see cref="ScanGeometry"/>.</summary>
    private protected abstract (double Pitch, double Convergence) Beam { get; }

    /// <summary>The ray that meets the detector this many columns past the image of the axis.</summary>
    private protected abstract Ray RayAt(double sin, double cos, double position);

    private protected override Model BindEntries(Arena arena, Poller poller)
    {
        var (own, directions) = (angles.KeepIn(arena), arena.New<(double, double)>(angles.Length));
        for (int view = 0; view < own.Length; view++)
        {
            directions[view] = Math.SinCos(own[view]);
        }

        return new ScanModel(
            new(size, slices, detectors, center, Beam.Pitch, Beam.Convergence, directions, RayAt), own, arena);
    }

    private static int[] ShapeOfY(int size, ReadOnlySpan<double> angles, int? detectors, int? slices)
    {
        Require.That(size is >= 2 and <= LargestSize, "size", $"must be between 2 and {LargestSize}, not {size}");
        Require.That(!angles.IsEmpty, "angles", "is empty");
        int rays = Require.Dimension(detectors ?? size, "detectors");
        return slices is { } depth ? [angles.Length, Require.Dimension(depth, "slices"), rays] : [angles.Length, rays];
    }
}
