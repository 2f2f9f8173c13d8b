namespace Sbhm;

/// <summary>Parallel rays. At angle 0 they run along the image's columns.</summary>
public sealed class ParallelBeam : Projector
{
    private readonly double spacing;

    /// <summary>One slice, with rays one pixel apart.</summary>
    /// <param name="size">The side of the image in pixels.</param>
    /// <param name="angles">In radians.</param>
    /// <param name="detectors">Rays per angle; <paramref name="size"/> by default.</param>
    /// <param name="center">The 0-based detector column of the rotation axis; ⌊detectors / 2⌋ by default.</param>
    public ParallelBeam(int size, ReadOnlySpan<double> angles, int? detectors = null, double? center = null)
        : this(size, angles, detectors, center, null, null)
    {
    }

    private ParallelBeam(
        int size, ReadOnlySpan<double> angles, int? detectors, double? center, double? spacing, int? slices)
        : base(size, angles, detectors, center, slices)
    {
        this.spacing = Require.Positive(spacing ?? 1, "spacing");
        Require.That(this.spacing == 1 || (this.spacing < 1e100 && Math.Abs(center ?? 0) < 1e50), "spacing",
            "puts the detector out of range");
    }

    private protected override (double Pitch, double Convergence) Beam => (spacing, 0);

    /// <summary>
    /// As the constructor, with detector columns <paramref name="spacing"/> pixels apart. With
    /// <paramref name="slices"/>, y is (angles, slices, detectors) and x is (slices, size, size).
    /// </summary>
    public static ParallelBeam Create(
        int size, ReadOnlySpan<double> angles, int? detectors = null, double? center = null, double? spacing = null,
        int? slices = null) => new(size, angles, detectors, center, spacing, slices);

    /// <summary>The detector column of the rotation axis, for the constructor's center.</summary>
    /// <param name="sinogram">Angle by angle, and within each slice by slice, after taking logarithms.</param>
    /// <param name="angles">In radians. They must cover about half a turn or more.</param>
    /// <param name="detectors">The columns of the sinogram.</param>
    public static double FindCenter(ReadOnlySpan<double> sinogram, ReadOnlySpan<double> angles, int detectors) =>
        AxisSearch.Find(sinogram, angles, detectors, new());

    private protected override Ray RayAt(double sin, double cos, double position) => new(cos, sin, position * spacing);
}
