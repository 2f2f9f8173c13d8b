namespace Sbhm;

/// <summary>
/// Rays from a point source through a volume to a flat detector with square pixels. y is (views, rows, columns), and x
/// is (slices, size, size). Slice k lies at the height k − ⌊slices / 2⌋, which rises with the detector's row. The
/// central row is <see cref="FanBeam"/>'s scan of slice ⌊slices / 2⌋.
/// </summary>
public sealed class ConeBeam : Projector
{
    // In pixels, and in voxels to a pixel either way: positions must stay exact in a float.
    private const double Furthest = 1e6;

    private readonly double sourceDistance, detectorDistance;
    private readonly double? spacing;
    private readonly ConeDetector panel;

    /// <summary>All lengths are in voxels.</summary>
    /// <param name="size">The side of a slice.</param>
    /// <param name="angles">In radians.</param>
    /// <param name="sourceDistance">From the axis to the source, which must lie outside the volume.</param>
    /// <param name="detectorDistance">From the axis to the detector.</param>
    /// <param name="detectors">By default a row for each slice, and <paramref name="size"/> columns.</param>
    /// <param name="center">Where the ray that meets the axis squarely arrives; by default half of each side,
    /// rounded down.</param>
    /// <param name="spacing">The side of a pixel; by default, what is one voxel at the axis.</param>
    /// <param name="slices">By default all that the detector sees, or <paramref name="size"/> without one.</param>
    /// <param name="roll">In radians. The axis appears in row r at the column
    /// center.Column + (r − center.Row)·tan(roll).</param>
    public ConeBeam(
        int size,
        ReadOnlySpan<double> angles,
        double sourceDistance,
        double detectorDistance,
        (int Rows, int Columns)? detectors = null,
        (double Row, double Column)? center = null,
        double? spacing = null,
        int? slices = null,
        double roll = 0)
        : this(size, angles, (sourceDistance, detectorDistance, spacing), detectors is null ? slices ?? size : slices,
            Panel(detectors ?? (Require.Dimension(slices ?? size, slices is null ? "size" : "slices"), size), center,
                roll, SlopeOf(size, sourceDistance, detectorDistance, spacing)))
    {
        Roll = roll;
    }

    private ConeBeam(
        int size, ReadOnlySpan<double> angles, (double Source, double Detector, double? Spacing) lengths, int? slices,
        ConeDetector panel)
        : base(size, angles, panel.Shape.Columns, (panel.Shape.Rows, slices ?? SlicesSeen(panel, size, lengths.Source)))
    {
        ((sourceDistance, detectorDistance, spacing), this.panel) = (lengths, panel);
        Require.That(Beam.Pitch is > 1 / Furthest and < Furthest, "spacing", "puts the detector out of range");
    }

    /// <summary>Where the ray that meets the axis squarely arrives.</summary>
    public (double Row, double Column) Center => panel.Center;

    /// <summary>That of the detector, in radians.</summary>
    public double Roll { get; }

    /// <summary>For a slab of a volume: how many voxels higher all slices lie.</summary>
    public int Lift
    {
        get;
        init => field =
            Math.Abs((double)value) < Furthest ? value : throw Require.Error("lift", $"{value} is out of range");
    }

    private protected override (double Pitch, double Convergence) Beam =>
        (panel.Slope * sourceDistance, 1 / sourceDistance);

    private protected override double Pivot => Center.Row;

    internal override double AxisIn(int line) => panel.AxisIn(line);

    private protected override Projector WithAxis(AxisLine axis) => new ConeBeam(
        Size, Angles, sourceDistance, detectorDistance, panel.Shape, (Center.Row, axis.Center), spacing, XShape[0],
        YShape[1] > 1 ? axis.Tilt : Roll)
    {
        Lift = Lift,
    };

    private protected override Model BindEntries(Arena arena, Poller poller) =>
        new ConeModel(Geometry(panel.UprightShape.Columns, panel.UprightCenter.Column, arena), panel, Layout(arena))
        {
            SourceSlice = XShape[0] / 2 - Lift,
        };

    private static ConeDetector Panel(
        (int Rows, int Columns) shape, (double Row, double Column)? given, double roll, double slope)
    {
        Require.That(shape is ( >= 1 and <= (int)Furthest, >= 1 and <= (int)Furthest), "detectors",
            $"must have between 1 and {Furthest:F0} rows and columns, not {shape}");
        (double Row, double Column) center = (CenterOr(given?.Row, shape.Rows), CenterOr(given?.Column, shape.Columns));
        Require.That(Math.Max(Math.Abs(center.Row), Math.Abs(center.Column)) < Furthest, "center",
            $"{center} is out of range");
        Require.That(Math.Abs(roll) <= Math.PI / 4, "roll",
            $"must be in radians, and within ±π/4, not {roll}; transpose the images if the axis lies along their rows");
        return new(shape, center, roll, slope);
    }

    /// <summary>Up to where the outermost rays leave the grid's far corner.</summary>
    private static int SlicesSeen(ConeDetector panel, int size, double sourceDistance)
    {
        double height = panel.Reach * panel.Slope * (sourceDistance + size / Math.Sqrt(2));
        Require.That(height < Furthest, "spacing", "puts the detector out of range");
        return 2 * (int)Math.Ceiling(height) + 1;
    }
}
