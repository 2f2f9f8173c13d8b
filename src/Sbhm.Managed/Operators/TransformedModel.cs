namespace Sbhm.Engine.Operators;

/// <summary>T A, which is known only as a whole.</summary>
internal sealed class TransformedModel(Model inner, RowTransform transform) : Model(inner.Rows, inner.Columns)
{
    public override Partition FixedBlocks { get; } = new(inner.Rows, inner.Rows);

    public override RowReader NewReader(Arena arena, Poller poller) =>
        new AdjointRowReader(FixedBlocks, NewProducts(arena, poller), arena);

    public override LinearMap NewProducts(Arena arena, Poller poller) =>
        new TransformedMap(inner.NewProducts(arena, poller), transform, arena);
}
