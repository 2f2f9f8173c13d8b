namespace Sbhm.Engine.Operators.Readers;

/// <summary>The rows of an operator that is known only by its products: each is the adjoint of a unit vector.</summary>
internal sealed unsafe class AdjointRowReader(Partition blocks, LinearMap products, Arena arena) : RowReader
{
    private readonly Buffer<double> unit = arena.New<double>(blocks.Longest);
    private Alternating<double> scratch = new(arena, products.Columns);

    public override Row Read(int row, int next)
    {
        var (first, end) = blocks[blocks.BlockOf(row)];
        var values = new Buffer<double>(scratch.Next(), products.Columns);
        values.Span.Clear();
        unit.Span.Clear();
        unit[row - first] = 1;
        products.AddTransposed(first, unit.Span[..(end - first)], values);
        return new(values);
    }
}
