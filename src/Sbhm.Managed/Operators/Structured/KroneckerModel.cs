namespace Sbhm.Engine.Operators.Structured;

internal sealed class KroneckerModel(Table<double> first, Table<double> second, Arena arena)
    : WholeModel(first.Rows * second.Rows, first.Width * second.Width)
{
    private readonly Table<double> secondTransposed = Strided.Of(second).Transposed.Copy(arena);

    public Table<double> First => first;

    public Table<double> Second => second;

    public override double? Work => Math.Min(
        (double)first.Rows * second.Width * (first.Width + second.Rows),
        (double)first.Width * second.Rows * (second.Width + first.Rows)) / 4;

    public override double? LargestEntry => Vectors.LargestSize(first.Flat) is > 0 and var one
        && Vectors.LargestSize(second.Flat) is > 0 and var other ? Math.Max(one * other, double.Epsilon) : 0;

    public override LinearMap NewProducts(Arena arena, Poller poller) => new Products(this, arena, poller);

    private sealed class Products(KroneckerModel model, Arena arena, Poller poller)
        : LinearMap(model.Rows, model.Columns)
    {
        private readonly SharedProduct product = new(poller);
        private readonly NativeList<double> between = new(arena);
        private readonly Buffer<double> given = arena.New<double>(Math.Max(model.Rows, model.Columns));

        public override void Forward(int first, ReadOnlySpan<double> x, Span<double> y)
        {
            y.Clear();
            AddSandwich(Strided.Of(model.First), x, model.secondTransposed, y);
        }

        public override void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x) =>
            AddSandwich(Strided.Of(model.First).Transposed, y, model.Second, x);

        /// <summary>target += left·middle·right, in the cheaper order.</summary>
        private void AddSandwich(Strided left, ReadOnlySpan<double> middle, Table<double> right, Span<double> target)
        {
            bool leftFirst = (double)left.Rows * right.Rows * (left.Columns + right.Width)
                < (double)left.Columns * right.Width * (right.Rows + left.Rows);
            between.Resize(leftFirst ? left.Rows * right.Rows : left.Columns * right.Width).Clear();
            if (leftFirst)
            {
                product.Add(left, middle, between.Span, right.Rows);
                product.Add(new(between.Buffer, left.Rows, right.Rows, right.Rows, 1), right.Flat, target, right.Width);
                return;
            }

            middle.CopyTo(given);
            product.Add(new(given, left.Columns, right.Rows, right.Rows, 1), right.Flat, between.Span, right.Width);
            product.Add(left, between.Span, target, right.Width);
        }
    }
}
