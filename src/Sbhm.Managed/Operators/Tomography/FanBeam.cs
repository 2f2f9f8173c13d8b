namespace Sbhm;

/// <summary>
/// Rays from a point source to a flat detector. At angle 0 the source lies beyond the image's last row, and with a
/// distant source this becomes <see cref="ParallelBeam"/>.
/// </summary>
public sealed class FanBeam : Projector
{
    private readonly double sourceDistance, detectorDistance, slopePerColumn;
    private readonly double? spacing;

    /// <summary>All lengths are in pixels.</summary>
    /// <param name="size">The side of the image.</param>
    /// <param name="angles">In radians.</param>
    /// <param name="sourceDistance">From the axis to the source, which must lie outside the image.</param>
    /// <param name="detectorDistance">From the axis to the detector.</param>
    /// <param name="detectors">Rays per angle; <paramref name="size"/> by default.</param>
    /// <param name="center">The 0-based detector column of the central ray; ⌊detectors / 2⌋ by default.</param>
    /// <param name="spacing">Between detector columns; by default, what is one pixel at the axis.</param>
    public FanBeam(
        int size,
        ReadOnlySpan<double> angles,
        double sourceDistance,
        double detectorDistance,
        int? detectors = null,
        double? center = null,
        double? spacing = null)
        : base(size, angles, detectors, null)
    {
        (Center, slopePerColumn) =
            (CenterOr(center, Detectors), SlopeOf(size, sourceDistance, detectorDistance, spacing));
        (this.sourceDistance, this.detectorDistance, this.spacing) = (sourceDistance, detectorDistance, spacing);
        Require.That(slopePerColumn < 1e100 && Math.Abs(Center) < 1e50, "spacing", "puts the detector out of range");
    }

    /// <summary>The detector column of the central ray.</summary>
    public double Center { get; }

    private protected override (double Pitch, double Convergence) Beam =>
        (slopePerColumn * sourceDistance, 1 / sourceDistance);

    internal override double AxisIn(int line) => Center;

    private protected override Projector WithAxis(AxisLine axis) =>
        new FanBeam(Size, Angles, sourceDistance, detectorDistance, Detectors, axis.Center, spacing);

    private protected override Model BindEntries(Arena arena, Poller poller) =>
        new StackModel(Geometry(Detectors, Center, arena), Layout(arena), arena);
}
