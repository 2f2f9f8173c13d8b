namespace Sbhm.Engine.Operators.Tomography;

/// <summary>A scan as rows, one ray each, and as views of a grid.</summary>
internal abstract class ScanModel(DetectorLayout detector, GridLayout layout)
    : Model(detector.Row(detector.Views, 0, 0), (int)layout.Entries)
{
    public override DetectorLayout Detector => detector;

    /// <summary>That of x in the view kernels.</summary>
    public GridLayout Layout => layout;

    public abstract bool HasViewKernels { get; }

    public override bool IsSparse => true;
}

/// <summary>Slices that each have their own parallel rays or fan.</summary>
internal sealed class StackModel(ScanGeometry scan, DetectorLayout detector, Arena arena)
    : ScanModel(detector, new(scan.Slices, scan.Size, scan.Size))
{
    private readonly ViewTables<double> doubles = new(scan, arena.NewPart());
    private readonly ViewTables<float> singles = new(scan, arena.NewPart());

    public ScanGeometry Scan => scan;

    public override bool HasViewKernels { get; } = scan.SuitsViewKernels();

    public override int LongestRow => 2 * scan.Size;

    public ViewTables<T> Tables<T>()
        where T : unmanaged, System.Numerics.INumber<T> => doubles as ViewTables<T> ?? (ViewTables<T>)(object)singles;

    public override RowReader NewReader(Arena arena, Poller poller) => new RayReader(scan, arena);

    public override LinearMap NewProducts(Arena arena, Poller poller) =>
        HasViewKernels ? new ScanProducts(this, doubles, arena, poller) : base.NewProducts(arena, poller);
}
