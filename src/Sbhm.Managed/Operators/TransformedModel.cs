namespace Sbhm.Engine.Operators;

/// <summary>T A, which is known only as a whole.</summary>
internal sealed class TransformedModel(Model inner, RowTransform transform) : WholeModel(inner.Rows, inner.Columns)
{
    public override double? Work => inner.Work;

    public override LinearMap NewProducts(Arena arena, Poller poller) =>
        new TransformedMap(inner.NewProducts(arena, poller), transform, arena);
}
