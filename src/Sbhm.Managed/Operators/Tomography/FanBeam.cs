namespace Sbhm;

/// <summary>
/// Rays from a point source to a flat detector. At angle 0 the source lies beyond the image's last row, and with a
/// distant source this becomes <see cref="ParallelBeam"/>.
/// </summary>
public sealed class FanBeam : Projector
{
    private readonly double sourceDistance, slopePerColumn;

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
        : base(size, angles, detectors, center, null)
    {
        this.sourceDistance = Require.Positive(sourceDistance, "source_distance");
        double corner = size / Math.Sqrt(2);
        Require.That(sourceDistance > corner, "source_distance", $"must exceed {corner:G4} to lie outside the image");
        double span = sourceDistance + Require.NonNegative(detectorDistance, "detector_distance");
        slopePerColumn = spacing is { } given ? Require.Positive(given, "spacing") / span : 1 / sourceDistance;
        Require.That(
            slopePerColumn < 1e100 && Math.Abs(center ?? 0) < 1e50, "spacing", "puts the detector out of range");
    }

    private protected override (double Pitch, double Convergence) Beam =>
        (slopePerColumn * sourceDistance, 1 / sourceDistance);

    private protected override Ray RayAt(double sin, double cos, double position)
    {
        double slope = position * slopePerColumn, fanCos = 1 / Math.Sqrt(1 + slope * slope), fanSin = slope * fanCos;
        return new(cos * fanCos + sin * fanSin, sin * fanCos - cos * fanSin, sourceDistance * fanSin);
    }
}
