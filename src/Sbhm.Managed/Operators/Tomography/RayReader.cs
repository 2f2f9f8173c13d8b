namespace Sbhm.Engine.Operators.Tomography;

/// <summary>The rows of a scan, each traced as it is read.</summary>
internal sealed unsafe class RayReader(ScanGeometry scan, Arena arena) : RowReader
{
    private Alternating<double> values = new(arena, 2 * scan.Size);
    private Alternating<int> indices = new(arena, 2 * scan.Size);

    public override Row Read(int row, int next)
    {
        var (line, detector) = Math.DivRem(row, scan.Detectors);
        var (view, slice) = scan.Slices == 1 ? (line, 0) : Math.DivRem(line, scan.Slices);
        var ray = scan.RayOf(view, detector, scan.ShiftOf(slice));
        return RayTracer.Trace(ray, scan.Size, values.Next(), indices.Next(), slice * scan.Size * scan.Size);
    }
}
