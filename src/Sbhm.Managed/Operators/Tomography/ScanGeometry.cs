namespace Sbhm.Engine.Operators.Tomography;

/// <summary>Where the rays of a scan run. Its rows are ordered by view, then by slice, then by detector.</summary>
/// <param name="Size">The side of a slice.</param>
/// <param name="Slices">Each has the same rays, but for a shift.</param>
/// <param name="Detectors">The rays of a view.</param>
/// <param name="Center">The detector of the ray through the axis.</param>
/// <param name="Pitch">The distance between rays at the axis.</param>
/// <param name="Convergence">1 over the distance from the axis to the source; 0 for parallel rays.</param>
/// <param name="Directions">The sine and cosine of each view.</param>
internal sealed record ScanGeometry(
    int Size, int Slices, int Detectors, double Center, double Pitch, double Convergence,
    Buffer<(double Sin, double Cos)> Directions)
{
    // A source close to the image crowds its rays there. Past this many times their density at the axis, or this
    // many to a pixel, the view kernels would spend more on empty taps than tracing rays costs.
    private const double MostCrowding = 8, MostRaysPerPixel = 64;

    /// <summary>Those of parallel slices, in place of <see cref="Center"/>; or empty.</summary>
    public Buffer<double> Centers { get; init; }

    public int Views => Directions.Length;

    public bool IsFan => Convergence > 0;

    public GridLayout Slice => new(1, Size, Size);

    public bool SuitsViewKernels()
    {
        double most = 0;
        for (int view = 0; view < Views; view++)
        {
            var (depth, steepness) = Least(view);
            most = Math.Max(most, depth > 0 ? 1 / (depth * steepness) : double.PositiveInfinity);
        }

        // Positions must also stay exact in a float.
        return most <= Math.Min(MostRaysPerPixel, MostCrowding / Pitch) && Math.Abs(Center) + LargestShift() < 1e6
            && Pitch < 1e6;
    }

    /// <summary>How far a slice's own center lies past <see cref="Center"/>.</summary>
    public double ShiftOf(int slice) => Centers.IsEmpty ? 0 : Centers[slice] - Center;

    public double LargestShift() => Enumerable.Range(0, Centers.Length).Select(ShiftOf).Append(0).Max(Math.Abs);

    /// <summary>At which a ray leaves the central one.</summary>
    public double SlopeOf(int detector) => (detector - Center) * Pitch * Convergence;

    public int FirstRow(int view, int slice) => (view * Slices + slice) * Detectors;

    public Ray RayOf(int view, int detector, double shift = 0)
    {
        var ((sin, cos), offset) = (Directions[view], (detector - Center - shift) * Pitch);
        if (!IsFan)
        {
            return new(cos, sin, offset);
        }

        double slope = offset * Convergence, fanCos = 1 / Math.Sqrt(1 + slope * slope), fanSin = slope * fanCos;
        return new(cos * fanCos + sin * fanSin, sin * fanCos - cos * fanSin, offset * fanCos);
    }

    /// <summary>A pixel's distance from the central ray, and that between the rays at the pixel.</summary>
    public (Affine Lateral, Affine Depth) Coordinates(int view)
    {
        var ((sin, cos), middle, narrowing) = (Directions[view], Size / 2, Pitch * Convergence);
        return (
            new(middle * (sin - cos), cos, -sin),
            new(Pitch + narrowing * middle * (sin + cos), -narrowing * sin, -narrowing * cos));
    }

    /// <summary>
    /// How fast a ray's weight falls with the lateral distance, if it leaves the central ray at this slope.
    /// </summary>
    public double Steepness(int view, double slope)
    {
        var (sin, cos) = Directions[view];
        return 1 / double.MaxNative(Math.Abs(cos + sin * slope), Math.Abs(sin - cos * slope));
    }

    /// <summary>
    /// Over the image and the rest of its last registers. A fan's are a little less, to allow for rounding.
    /// </summary>
    public (double Depth, double Steepness) Least(int view)
    {
        var (lateral, depth) = Coordinates(view);
        (double Depth, double Steepness) least = (double.PositiveInfinity, double.PositiveInfinity);
        for (int corner = 0; corner < 4; corner++)
        {
            int column = corner % 2 * (Slice.Stride - 1), row = corner / 2 * (Size - 1);
            double here = depth.At(column, row), slope = lateral.At(column, row) / here * Pitch * Convergence;
            least = (Math.Min(least.Depth, here), Math.Min(least.Steepness, Steepness(view, slope)));
        }

        return IsFan ? (least.Depth, 0.998 * least.Steepness) : least;
    }
}
