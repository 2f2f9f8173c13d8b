namespace Sbhm.Engine.Kernels;

/// <summary><see cref="MatrixProducts"/> on the threads of a call, which take its rows in runs.</summary>
internal sealed unsafe class SharedProduct
{
    // In multiply-adds, of which several take the time of one stored entry.
    private const double WorkPerRun = 1.5e7;

    private readonly Poller poller;
    private readonly Action<Part> adding;
    private (Strided Left, Buffer<double> Right, Buffer<double> Target, int Columns) product;
    private (int First, int Count) runs;

    public SharedProduct(Poller poller) => (this.poller, adding) = (poller, Add);

    /// <summary>target += left·right, where the last two are row-major with so many columns.</summary>
    public void Add(Strided left, ReadOnlySpan<double> right, Span<double> target, int columns)
    {
        int count = Math.Max(1,
            (int)Math.Min(left.Rows / 4, (double)left.Rows * left.Columns * columns / WorkPerRun) & ~1);
        fixed (double* b = right, c = target)
        {
            product = (left, new(b, right.Length), new(c, target.Length), columns);
            for (int first = 0, parts = poller.Team.PartsUpTo(count); first < count; first += parts)
            {
                runs = (first, count);
                poller.Team.Run(adding, Math.Min(parts, count - first));
                poller.Poll();
            }
        }
    }

    private void Add(Part part)
    {
        var (first, end) = new Part(runs.First + part.Index, runs.Count).Of((product.Left.Rows + 3) / 4);
        MatrixProducts.AddRows(
            product.Left, product.Right, product.Target, product.Columns,
                (4 * first, Math.Min(product.Left.Rows, 4 * end)));
    }
}
