namespace Sbhm.Engine.Operators;

internal static class AdjointCheck
{
    public static double LargestGap(Model model, Arena arena, Poller poller)
    {
        var blocks = model.FixedBlocks ?? new Partition(model.Rows, model.Rows);
        var products = model.NewProducts(arena, poller);
        Buffer<double> x = arena.New<double>(model.Columns), back = arena.New<double>(model.Columns);
        Buffer<double> y = arena.New<double>(blocks.Longest), forth = arena.New<double>(blocks.Longest);
        var generator = new Generator(0);
        double largest = 0;
        for (int block = 0; block < blocks.Count; block++)
        {
            var (first, end) = blocks[block];
            Span<double> probe = y.Span[..(end - first)], image = forth.Span[..(end - first)];
            generator.FillCentered(x);
            generator.FillCentered(probe);
            back.Span.Clear();
            products.Forward(first, x, image);
            products.AddTransposed(first, probe, back);
            Require.Finite(image, "A x");

            // The typical size of these products, so that a wrong adjoint scores about 1 at any dimension.
            double size = Math.Sqrt(Math.Max(Vectors.SquaredNorm(image), Vectors.SquaredNorm(back)) / 3);
            double gap = Math.Abs(Vectors.Dot(image, probe) - Vectors.Dot(x, back));
            largest = Math.Max(largest, gap == 0 ? 0 : gap / size);
        }

        return largest;
    }
}
