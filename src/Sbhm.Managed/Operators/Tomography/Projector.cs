namespace Sbhm;

/// <summary>
/// A scan whose rays are computed as they are needed. Rows run angle by angle, then row by row of the detector. A slice
/// is square and row-major, has unit pixels, and turns about pixel (size / 2, size / 2), rounded down.
/// </summary>
public abstract class Projector : Operator
{
    // size² must be a valid dimension.
    private const int LargestSize = 31_622;

    private readonly OwnedArray<double> angles;

    /// <summary>A scan of one image has neither lines nor slices.</summary>
    private protected Projector(int size, ReadOnlySpan<double> angles, int? detectors, (int Lines, int Slices)? depth)
        : base(ShapeOfY(size, angles, detectors, depth), depth is var (_, slices) ? [slices, size, size] : [size, size])
    {
        Require.Finite(angles, "angles");
        this.angles = new(angles);
    }

    private protected int Size => XShape[^1];

    private protected int Detectors => YShape[^1];

    private protected ReadOnlySpan<double> Angles => angles.Span;

    /// <summary>See <see cref="ScanGeometry"/>.</summary>
    private protected abstract (double Pitch, double Convergence) Beam { get; }

    /// <summary>The row of the detector about which the axis tilts.</summary>
    private protected virtual double Pivot => YShape.Count == 3 ? YShape[1] / 2 : 0;

    /// <summary>
    /// Finds the axis that fits y: the centre, and also a cone's roll or the centre of each slice of a stack. The
    /// angles should cover half a turn or more.
    /// </summary>
    /// <param name="y">Line integrals.</param>
    /// <param name="mask">As <see cref="SolveOptions.Mask"/>.</param>
    /// <param name="cancellation">Ends the search.</param>
    public Alignment Align(ColumnSet y, ReadOnlySpan<bool> mask = default, CancellationToken cancellation = default)
    {
        var poller = new Poller();
        poller.Begin(null, cancellation);
        return Align(y, mask, poller);
    }

    internal Alignment Align(ColumnSet y, ReadOnlySpan<bool> mask, Poller poller)
    {
        y = Require.NotNull(y, nameof(y)).Flattened(YShape, "y");
        Require.Length(y.Rows, Rows, "y", "row of A");
        Require.That(y is { Columns: 1, IsComplex: false }, "y", "must be one real scan");
        Require.Length(mask.IsEmpty ? Rows : mask.Length, Rows, "mask", "row of A");
        Require.That(Detectors >= 4, "A", $"needs at least 4 detectors in a row to be aligned, not {Detectors}");
        using var arena = new Arena();
        var (values, used, detector) = (y.PinIn(arena), arena.Copy(mask), Layout(arena));
        values.RequireAtLeast(double.MinValue, "y", mask, poller);
        double slope = (detector.Centers.Span[^1] - AxisIn(0)) / Math.Max(1, detector.Lines - 1);
        var given = new AxisLine(AxisIn(0) + slope * Pivot, Math.Atan(slope));
        var found = new AxisSearch(detector, row => used.IsEmpty || used[row] ? values[row, 0] : double.NaN, Pivot,
            this is ConeBeam, arena, poller).Find(given, withTilt: true);
        return new(double.IsFinite(found.Error) ? WithAxis(found.Line) : this, found);
    }

    /// <summary>The column at which the axis appears in a line of the detector.</summary>
    internal abstract double AxisIn(int line);

    private protected abstract Projector WithAxis(AxisLine axis);

    private protected static double CenterOr(double? center, int side)
    {
        Require.That(double.IsFinite(center ?? 0), "center", $"must be finite, not {center}");
        return center ?? side / 2;
    }

    /// <summary>A detector's pixel over its distance from the source.</summary>
    private protected static double SlopeOf(int size, double sourceDistance, double detectorDistance, double? spacing)
    {
        double corner = size / Math.Sqrt(2);
        Require.That(Require.Positive(sourceDistance, "source_distance") > corner, "source_distance",
            $"must exceed {corner:G4} to lie outside the image");
        double span = sourceDistance + Require.NonNegative(detectorDistance, "detector_distance");
        return spacing is { } given ? Require.Positive(given, "spacing") / span : 1 / sourceDistance;
    }

    private protected ScanGeometry Geometry(int detectors, double center, Arena arena)
    {
        var directions = arena.New<(double, double)>(angles.Length);
        for (int view = 0; view < directions.Length; view++)
        {
            directions[view] = Math.SinCos(angles[view]);
        }

        return new(Size, XShape.Count == 3 ? XShape[0] : 1, detectors, center, Beam.Pitch, Beam.Convergence,
            directions);
    }

    private protected DetectorLayout Layout(Arena arena)
    {
        var centers = arena.New<double>(YShape.Count == 3 ? YShape[1] : 1);
        for (int line = 0; line < centers.Length; line++)
        {
            centers[line] = AxisIn(line);
        }

        return new(angles.KeepIn(arena), centers, Detectors, Size, Beam.Pitch, Beam.Convergence);
    }

    private static int[] ShapeOfY(int size, ReadOnlySpan<double> angles, int? detectors, (int Lines, int Slices)? depth)
    {
        Require.That(size is >= 2 and <= LargestSize, "size", $"must be between 2 and {LargestSize}, not {size}");
        Require.That(!angles.IsEmpty, "angles", "is empty");
        int rays = Require.Dimension(detectors ?? size, "detectors");
        Require.Dimension(depth?.Slices ?? 1, "slices");
        return depth is var (lines, _) ? [angles.Length, lines, rays] : [angles.Length, rays];
    }
}
