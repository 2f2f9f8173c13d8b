namespace Sbhm;

/// <summary>Parallel rays, one pixel apart. At angle 0 they run along the image's columns.</summary>
/// <param name="size">The side of the image in pixels.</param>
/// <param name="angles">In radians.</param>
/// <param name="detectors">Rays per angle; <paramref name="size"/> by default.</param>
/// <param name="center">The 0-based detector column of the rotation axis; ⌊detectors / 2⌋ by default.</param>
public sealed class ParallelBeam(int size, ReadOnlySpan<double> angles, int? detectors = null, double? center = null)
    : Projector(size, angles, detectors, center)
{
    private protected override Ray RayAt(double sin, double cos, double position) => new(cos, sin, position);
}
