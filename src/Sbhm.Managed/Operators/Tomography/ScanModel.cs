namespace Sbhm.Engine.Operators.Tomography;

/// <summary>A scan as rows, one ray each, and as views.</summary>
internal sealed class ScanModel(ScanGeometry scan, Buffer<double> angles, Arena arena)
    : Model(scan.Views * scan.Slices * scan.Detectors, scan.Slices * scan.Size * scan.Size)
{
    private readonly ViewTables<double> doubles = new(scan, arena.NewPart());
    private readonly ViewTables<float> singles = new(scan, arena.NewPart());

    public ScanGeometry Scan => scan;

    public bool HasViewKernels { get; } = scan.SuitsViewKernels();

    public override int LongestRow => 2 * scan.Size;

    public override bool IsSparse => true;

    public override DetectorLayout Detector { get; } =
        new(angles, scan.Slices, scan.Detectors, scan.Center, scan.Size / 2.0 / scan.Pitch);

    public ViewTables<T> Tables<T>()
        where T : unmanaged, System.Numerics.INumber<T> => doubles as ViewTables<T> ?? (ViewTables<T>)(object)singles;

    public override RowReader NewReader(Arena arena, Poller poller) => new RayReader(scan, arena);

    public override LinearMap NewProducts(Arena arena, Poller poller) =>
        HasViewKernels ? new ScanProducts(this, doubles, arena, poller) : base.NewProducts(arena, poller);
}
