namespace Sbhm;

/// <summary>Parallel rays. At angle 0 they run along the image's columns.</summary>
public sealed class ParallelBeam : Projector
{
    private readonly double spacing;
    private readonly OwnedArray<double> centers;

    /// <summary>One slice, with rays one pixel apart.</summary>
    /// <param name="size">The side of the image in pixels.</param>
    /// <param name="angles">In radians.</param>
    /// <param name="detectors">Rays per angle; <paramref name="size"/> by default.</param>
    /// <param name="center">The 0-based detector column of the rotation axis; ⌊detectors / 2⌋ by default.</param>
    public ParallelBeam(int size, ReadOnlySpan<double> angles, int? detectors = null, double? center = null)
        : this(size, angles, detectors, [center ?? (detectors ?? size) / 2], null, null)
    {
    }

    private ParallelBeam(
        int size, ReadOnlySpan<double> angles, int? detectors, ReadOnlySpan<double> centers, double? spacing,
            int? slices)
        : base(size, angles, detectors, slices is { } depth ? (depth, depth) : null)
    {
        (this.spacing, this.centers) = (Require.Positive(spacing ?? 1, "spacing"), new(centers));
        foreach (double center in centers)
        {
            Require.That(Math.Abs(CenterOr(center, Detectors)) < 1e50 ? this.spacing < 1e100 : this.spacing == 1,
                "spacing", "puts the detector out of range");
        }
    }

    /// <summary>The detector column of the rotation axis: one for all slices, or one for each.</summary>
    public IReadOnlyList<double> Centers => centers;

    private protected override (double Pitch, double Convergence) Beam => (spacing, 0);

    /// <summary>
    /// As the constructor, with detector columns <paramref name="spacing"/> pixels apart. With
    /// <paramref name="slices"/>, y is (angles, slices, detectors) and x is (slices, size, size).
    /// </summary>
    public static ParallelBeam Create(
        int size, ReadOnlySpan<double> angles, int? detectors = null, double? center = null, double? spacing = null,
        int? slices = null) => new(size, angles, detectors, [center ?? (detectors ?? size) / 2], spacing, slices);

    /// <summary>A stack whose axis is tilted, with a slice for each of its <paramref name="centers"/>.</summary>
    public static ParallelBeam Tilted(
        int size, ReadOnlySpan<double> angles, ReadOnlySpan<double> centers, int? detectors = null,
        double? spacing = null) => new(size, angles, detectors, centers, spacing, centers.Length);

    /// <summary>The detector column of the rotation axis, for the constructor's center.</summary>
    /// <param name="sinogram">Angle by angle, and within each slice by slice, after taking logarithms.</param>
    /// <param name="angles">In radians. They must cover about half a turn or more.</param>
    /// <param name="detectors">The columns of the sinogram.</param>
    public static double FindCenter(ReadOnlySpan<double> sinogram, ReadOnlySpan<double> angles, int detectors) =>
        AxisSearch.FindCenter(sinogram, angles, detectors, new());

    internal override double AxisIn(int line) => centers[Math.Min(line, centers.Length - 1)];

    private protected override Projector WithAxis(AxisLine axis) => XShape is [int slices, _, _]
        ? Tilted(Size, Angles,
        [.. Enumerable.Range(0, slices).Select(k => axis.Center + (k - Pivot) * Math.Tan(axis.Tilt))],
            Detectors, spacing)
        : Create(Size, Angles, Detectors, axis.Center, spacing);

    private protected override Model BindEntries(Arena arena, Poller poller)
    {
        var layout = Layout(arena);
        var scan = Geometry(Detectors, layout.Centers[layout.Lines / 2], arena) with { Centers = layout.Centers };
        return new StackModel(scan, layout, arena);
    }
}
