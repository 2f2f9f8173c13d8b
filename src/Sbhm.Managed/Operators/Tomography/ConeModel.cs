namespace Sbhm.Engine.Operators.Tomography;

/// <summary>A cone beam, whose grid is turned so that the slices run fastest.</summary>
/// <param name="fan">The scan of the upright detector's columns, as seen from above.</param>
/// <param name="panel">The detector.</param>
/// <param name="detector">The same, as the rules see it.</param>
internal sealed class ConeModel(ScanGeometry fan, ConeDetector panel, DetectorLayout detector)
    : ScanModel(detector, new(fan.Size, fan.Size, fan.Slices) { IsTurned = true })
{
    // In slices: by how much the steepest ray may climb from the first to the last of the lines that share a height.
    private const double MostClimb = 0.5;

    public ScanGeometry Fan => fan;

    public ConeDetector Panel => panel;

    /// <summary>The one that is level with the source. It may lie outside the volume.</summary>
    public required int SourceSlice { get; init; }

    public int LinesPerStripe { get; } =
        (int)Math.Min(ConeStripe<float, Off>.MostLines, 1 + MostClimb / (panel.Reach * panel.Slope));

    public override bool HasViewKernels => true;

    public override int LongestRow => (panel.IsRolled ? 16 : 4) * fan.Size;

    public Sheet SheetOf(int view, int uprightColumn)
    {
        var (path, depth) = (Crossings.Of(fan.RayOf(view, uprightColumn), fan.Size), fan.Coordinates(view).Depth);
        var (along, across) = path.IsSteep ? (depth.PerColumn, depth.PerRow) : (depth.PerRow, depth.PerColumn);
        return new(path, depth.AtZero + path.Origin * along, across + path.Slope * along);
    }

    public override RowReader NewReader(Arena arena, Poller poller) => new ConeReader(this, arena);

    public override LinearMap NewProducts(Arena arena, Poller poller) => new ConeProducts(this, arena, poller);
}
