namespace Sbhm.Engine.Operators.Readers;

/// <summary>A real operator that is known only as a whole, on complex data: it acts on each part by itself.</summary>
internal sealed class ComplexProducts(Model real, bool complexX)
    : WholeModel(2 * real.Rows, (complexX ? 2 : 1) * real.Columns)
{
    public override double? Work => 2 * real.Work;

    public override double? LargestEntry => real.LargestEntry;

    public override LinearMap NewProducts(Arena arena, Poller poller) =>
        new Products(real.NewProducts(arena, poller), complexX ? 2 : 1, arena);

    private sealed class Products(LinearMap real, int parts, Arena arena)
        : LinearMap(2 * real.Rows, parts * real.Columns)
    {
        private readonly Buffer<double> unknowns = arena.New<double>(real.Columns), rows = arena.New<double>(real.Rows);

        public override void Forward(int first, ReadOnlySpan<double> x, Span<double> y)
        {
            y.Clear();
            for (int part = 0; part < parts; part++)
            {
                Take(x[part..], parts, unknowns);
                real.Forward(0, unknowns, rows);
                Add(rows, y[part..], 2);
            }
        }

        public override void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x)
        {
            for (int part = 0; part < parts; part++)
            {
                Take(y[part..], 2, rows);
                unknowns.Span.Clear();
                real.AddTransposed(0, rows, unknowns);
                Add(unknowns, x[part..], parts);
            }
        }

        private static void Take(ReadOnlySpan<double> source, int stride, Span<double> target)
        {
            for (int k = 0; k < target.Length; k++)
            {
                target[k] = source[k * stride];
            }
        }

        private static void Add(ReadOnlySpan<double> source, Span<double> target, int stride)
        {
            for (int k = 0; k < source.Length; k++)
            {
                target[k * stride] += source[k];
            }
        }
    }
}
