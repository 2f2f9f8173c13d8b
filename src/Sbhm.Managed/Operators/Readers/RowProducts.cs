namespace Sbhm.Engine.Operators.Readers;

/// <summary>A model's products, made from its rows.</summary>
internal sealed unsafe class RowProducts(Model model, Arena arena, Poller poller) : LinearMap(model.Rows, model.Columns)
{
    private readonly RowReader reader = model.NewReader(arena, poller);
    private long tally;

    public override void Forward(int first, ReadOnlySpan<double> x, Span<double> y)
    {
        fixed (double* unknowns = x)
        {
            for (int i = 0; i < y.Length; i++)
            {
                Row row = reader.Read(first + i, first + Math.Min(i + 1, y.Length - 1));
                y[i] = RowOps.Dot(row, unknowns);
                poller.Count(ref tally, row.Count);
            }
        }
    }

    public override void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x)
    {
        fixed (double* unknowns = x)
        {
            for (int i = 0; i < y.Length; i++)
            {
                Row row = reader.Read(first + i, first + i);
                RowOps.AddTo(row, y[i], unknowns);
                poller.Count(ref tally, row.Count);
            }
        }
    }

    public override void ForwardAndBack(
        ReadOnlySpan<double> x, ReadOnlySpan<double> scale, (double Factor, Buffer<double> Old) added, Span<double> u,
        Span<double> back, Span<double> scratch)
    {
        back.Clear();
        ReadOnlySpan<double> old = added.Old;
        fixed (double* unknowns = x, target = back)
        {
            (Row previous, double amount) = (default, 0);
            for (int i = 0; i < u.Length; i++)
            {
                Row row = reader.Read(i, Math.Min(i + 1, u.Length - 1));
                u[i] = scale[i] * RowOps.DotAndAdd(row, unknowns, previous, amount, target) + added.Factor * old[i];
                (previous, amount) = (row, scale[i] * u[i]);
                poller.Count(ref tally, row.Count);
            }

            RowOps.AddTo(previous, amount, target);
        }
    }

    /// <summary>A few sparse rows must not cost a pass over all the unknowns.</summary>
    public override void ClearColumnsOf(int first, int count, Span<double> x)
    {
        if (!model.IsSparse || count > x.Length / 256)
        {
            x.Clear();
            return;
        }

        fixed (double* unknowns = x)
        {
            for (int row = first; row < first + count; row++)
            {
                RowOps.Clear(reader.Read(row, row), unknowns);
            }
        }
    }
}
