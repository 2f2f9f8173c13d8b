namespace Sbhm;

/// <summary>
/// The caller's products with one block of rows. Complex vectors hold (real, imaginary) pairs. An exception reaches
/// the caller of the solver unchanged.
/// </summary>
public interface IBlockProducts
{
    /// <summary>Sets y = A_block x.</summary>
    void Forward(int block, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>Sets x = A_block* y, the plain conjugate transpose.</summary>
    void Adjoint(int block, ReadOnlySpan<double> y, Span<double> x);
}

/// <summary>An operator known only by its products. A step applies one block.</summary>
public sealed class MatrixFree : Operator
{
    private readonly IBlockProducts products;
    private readonly Blocks blocks;

    /// <summary>Block i has blockRows[i] rows.</summary>
    public MatrixFree(IBlockProducts products, ReadOnlySpan<int> blockRows, int columns, bool isComplex = false)
        : base(RowCount(blockRows), columns, isComplex)
    {
        this.products = Require.NotNull(products, nameof(products));
        using var arena = new Arena();
        var boundaries = arena.New<int>(blockRows.Length + 1);
        for (int block = 0; block < blockRows.Length; block++)
        {
            boundaries[block + 1] = boundaries[block] + blockRows[block];
        }

        blocks = Blocks.At(boundaries);
    }

    internal override Model Bind(Arena arena, Poller poller, bool complexX, bool complexY)
    {
        Require.That(IsComplex || !complexY, "y",
            "is complex but the matrix-free A is real; solve its two parts as two columns");
        return new Bound(this, blocks.Split(Rows, Parts), realX: IsComplex && !complexX);
    }

    private protected override Model BindEntries(Arena arena, Poller poller) =>
        Bind(arena, poller, IsComplex, IsComplex);

    private static long RowCount(ReadOnlySpan<int> blockRows)
    {
        long rows = 0;
        foreach (int count in blockRows)
        {
            rows += Require.Dimension(count, "block_rows");
        }

        return rows;
    }

    private sealed class Bound(MatrixFree source, Partition blocks, bool realX)
        : Model(source.Rows * source.Parts, source.Columns * (realX ? 1 : source.Parts))
    {
        public override Partition FixedBlocks => blocks;

        public override bool CallsOut => true;

        public override RowReader NewReader(Arena arena, Poller poller) =>
            new AdjointRowReader(blocks, NewProducts(arena, poller), arena);

        public override LinearMap NewProducts(Arena arena, Poller poller) =>
            new Caller(source, blocks, realX, arena, poller);
    }

    private sealed class Caller(MatrixFree source, Partition blocks, bool realX, Arena arena, Poller poller)
        : LinearMap(source.Rows * source.Parts, source.Columns * (realX ? 1 : source.Parts))
    {
        private readonly Buffer<double> unknowns = arena.New<double>(source.Columns * source.Parts);

        public override void Forward(int first, ReadOnlySpan<double> x, Span<double> y)
        {
            if (realX)
            {
                for (int j = 0; j < x.Length; j++)
                {
                    (unknowns[2 * j], unknowns[2 * j + 1]) = (x[j], 0);
                }
            }

            for (int done = 0, block = blocks.BlockOf(first); done < y.Length; block++)
            {
                var part = y[done..(blocks[block].End - first)];
                poller.Poll();
                part.Clear();
                source.products.Forward(block, realX ? unknowns : x, part);
                RequireFinite(part, x, "forward", block);
                done += part.Length;
            }
        }

        public override void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x)
        {
            for (int done = 0, block = blocks.BlockOf(first); done < y.Length; block++)
            {
                var part = y[done..(blocks[block].End - first)];
                poller.Poll();
                unknowns.Span.Clear();
                source.products.Adjoint(block, part, unknowns);
                RequireFinite(unknowns, part, "adjoint", block);
                for (int j = 0; realX && j < x.Length; j++)
                {
                    unknowns[j] = unknowns[2 * j];
                }

                Vectors.AddScaled(x, x, 1, unknowns);
                done += part.Length;
            }
        }

        /// <summary>A product of a huge input is not at fault: the run has diverged, and says so.</summary>
        private void RequireFinite(ReadOnlySpan<double> output, ReadOnlySpan<double> input, string product, int block)
        {
            int bad = Vectors.FirstNonFinite(output);
            if (bad >= 0 && Vectors.SquaredNorm(input) < 1e200)
            {
                throw Require.Error(
                    "A", $"the {product} product of block {block} gave {output[bad]} at entry {bad / source.Parts}");
            }
        }
    }
}
