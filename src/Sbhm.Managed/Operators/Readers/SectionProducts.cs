namespace Sbhm.Engine.Operators.Readers;

/// <summary>
/// One thread's products with a run of rows, by the kernel that suits them. It neither polls nor throws.
/// </summary>
internal sealed unsafe class SectionProducts(Model model, Arena arena, Poller poller)
{
    // With fewer entries to a column, or columns that all fit the cache, packing x costs more than it gains.
    private const int FewestPerColumn = 32, FewestColumns = 4096;

    private readonly RowReader reader = model.NewReader(arena, poller);
    private PairedProducts? paired;

    /// <summary>Gets the memory that these passes need.</summary>
    public void Prepare(ReadOnlySpan<ProductPass> passes)
    {
        bool packs = model is { IsSparse: true, Columns: >= FewestColumns } && !passes[0].X.IsEmpty
            && !passes[0].Back.IsEmpty && model.StoredEntries > (double)FewestPerColumn * model.Columns;
        paired ??= packs ? new(model.Columns, arena) : null;
    }

    /// <summary>Adds to each pass's back.</summary>
    public void Run(ReadOnlySpan<ProductPass> passes, int first, int end)
    {
        if (paired is { } table && !passes[0].X.IsEmpty && !passes[0].Back.IsEmpty)
        {
            Packed(table, passes, first, end);
            return;
        }

        // The second pass finds its rows in the cache.
        int run = passes.Length == 1 ? end - first : Math.Max(4, (1 << 15) / Math.Max(1, model.LongestRow) & ~3);
        for (; first < end; first += run)
        {
            foreach (ref readonly var pass in passes)
            {
                int last = Math.Min(end, first + run),
                    rest = model.RowStride is not null ? last - (last - first) % 4 : first;
                ByFours(pass, first, rest);
                ByRows(pass, rest, last);
            }
        }
    }

    private void ByRows(in ProductPass pass, int first, int end)
    {
        (Row previous, double amount) = (default, 0);
        for (int i = first; i < end; i++)
        {
            Row row = reader.Read(i, Math.Min(i + 1, end - 1));
            if (pass.X.IsEmpty)
            {
                RowOps.AddTo(row, pass.U[i], pass.Back);
                continue;
            }

            amount = pass.Take(i, pass.Back.IsEmpty ? RowOps.Dot(row, pass.X)
                : RowOps.DotAndAdd(row, pass.X.Pointer, previous, amount, pass.Back.Pointer));
            previous = pass.Back.IsEmpty ? default : row;
        }

        RowOps.AddTo(previous, amount, pass.Back);
    }

    private void ByFours(in ProductPass pass, int first, int end)
    {
        RowQuartet read = new() { Stride = model.RowStride ?? 0 }, added = default;
        (int Start, int End) before = default;
        double* x = pass.X.Pointer, back = pass.Back.Pointer;
        for (int i = first; i < end; i += 4)
        {
            (int Start, int End) own = (model.Columns, 0);
            for (int k = 3; k >= 0; k--)
            {
                Row row = reader.Read(i + k, i + k);
                own = row.Count == 0 ? own : (Math.Min(own.Start, row.Start), Math.Max(own.End, row.Start + row.Count));
                read.First = row.Values - row.Start;
            }

            own.Start = Math.Min(own.Start, own.End);
            if (x == null)
            {
                (read.A, read.B, read.C, read.D) = (pass.U[i], pass.U[i + 1], pass.U[i + 2], pass.U[i + 3]);
                Run<Off, On>(new(&read, x, &read, back, own.Start, own.End));
                continue;
            }

            if (back == null || i == first)
            {
                Run<On, Off>(new(&read, x, &read, back, own.Start, own.End));
            }
            else
            {
                Run<On, On>(new(&read, x, &added, back, Math.Min(own.Start, before.Start),
                    Math.Max(own.End, before.End)));
            }

            (added, before) = (read, own);
            (added.A, added.B) = (pass.Take(i, read.A), pass.Take(i + 1, read.B));
            (added.C, added.D) = (pass.Take(i + 2, read.C), pass.Take(i + 3, read.D));
        }

        if (back != null)
        {
            Run<Off, On>(new(&added, x, &added, back, before.Start, before.End));
        }
    }

    private static void Run<TDot, TAdd>(FourRows<TDot, TAdd> code)
        where TDot : struct, ISwitch
        where TAdd : struct, ISwitch => Cpu.Run<FourRows<TDot, TAdd>, bool>(code);

    private void Packed(PairedProducts table, ReadOnlySpan<ProductPass> passes, int first, int end)
    {
        table.Load(passes[0].X, passes[^1].X);
        for (int i = first; i < end; i++)
        {
            Row row = reader.Read(i, Math.Min(i + 1, end - 1));
            var (one, other) = table.Dot(row);
            table.Add(row, passes[0].Take(i, one), passes.Length > 1 ? passes[1].Take(i, other) : 0);
        }

        for (int which = 0; which < passes.Length; which++)
        {
            table.AddSums(which, passes[which].Back);
        }
    }
}
