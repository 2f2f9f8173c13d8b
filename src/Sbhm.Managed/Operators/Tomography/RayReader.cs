namespace Sbhm.Engine.Operators.Tomography;

/// <summary>The rows of a scan, each traced as it is read.</summary>
internal sealed unsafe class RayReader(int size, Func<int, Ray> rayOf, Arena arena) : RowReader
{
    private Alternating<double> values = new(arena, 2 * size);
    private Alternating<int> indices = new(arena, 2 * size);

    public override Row Read(int row, int next) => RayTracer.Trace(rayOf(row), size, values.Next(), indices.Next());
}
