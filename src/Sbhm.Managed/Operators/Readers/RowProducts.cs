namespace Sbhm.Engine.Operators.Readers;

/// <summary>
/// A model's products, made from its rows. A large one is cut into sections by its size alone. Threads take a section
/// each, and their sums are added in order, so their count changes no bit.
/// </summary>
internal sealed unsafe class RowProducts : LinearMap
{
    // A section has at least so many entries, and so many to a column.
    private const double LeastEntries = 1e6, LeastPerColumn = 48;

    private readonly Model model;
    private readonly Arena arena;
    private readonly Poller poller;
    private readonly RowReader reader;
    private readonly List<(SectionProducts Products, Table<double> Sums)> workers = [];
    private readonly ProductPass[] passes = new ProductPass[2];
    private readonly Action<Part> running;
    private readonly int sections;
    private (int Passes, int FirstSection) wave;
    private long tally;

    public RowProducts(Model model, Arena arena, Poller poller)
        : base(model.Rows, model.Columns)
    {
        (this.model, this.arena, this.poller, reader, running) =
            (model, arena, poller, model.NewReader(arena, poller), Run);
        double count = model.StoredEntries / Math.Max(LeastEntries, LeastPerColumn * model.Columns);
        sections = Math.Max(1, (int)Math.Min(count, Rows / 4) & ~1);
        workers.Add((new(model, arena, poller), default));
    }

    public override void Forward(int first, ReadOnlySpan<double> x, Span<double> y)
    {
        fixed (double* unknowns = x, rows = y)
        {
            if (y.Length == Rows)
            {
                Run([new(new(unknowns, Columns), new(rows, Rows), default)]);
                return;
            }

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
        fixed (double* unknowns = x, rows = y)
        {
            if (y.Length == Rows)
            {
                Run([new(default, new(rows, Rows), new(unknowns, Columns))]);
                return;
            }

            for (int i = 0; i < y.Length; i++)
            {
                Row row = reader.Read(first + i, first + i);
                RowOps.AddTo(row, y[i], unknowns);
                poller.Count(ref tally, row.Count);
            }
        }
    }

    public override bool SharesPasses => true;

    public override void ForwardAndBack(ReadOnlySpan<ProductPass> passes, Span<double> scratch)
    {
        foreach (ref readonly var pass in passes)
        {
            pass.Back.Span.Clear();
        }

        Run(passes);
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

    private void Run(ReadOnlySpan<ProductPass> given)
    {
        int parts = poller.Team.PartsUpTo(sections);
        for (int part = 0; part < parts; part++)
        {
            if (part == workers.Count)
            {
                workers.Add((new(model, arena, poller), default));
            }

            var (products, sums) = workers[part];
            products.Prepare(given);
            workers[part] = (products, sums.IsEmpty && sections > 1 ? arena.NewTable<double>(2, Columns) : sums);
        }

        given.CopyTo(passes);
        for (int first = 0; first < sections; first += parts)
        {
            int count = Math.Min(parts, sections - first);
            wave = (given.Length, first);
            poller.Team.Run(running, count);
            for (int k = 0; sections > 1 && k < count * given.Length; k++)
            {
                var back = given[k % given.Length].Back;
                Vectors.AddScaled(back, back, 1, workers[k / given.Length].Sums[k % given.Length]);
            }

            poller.Count(ref tally, (long)(model.StoredEntries / sections) + Rows);
        }
    }

    private void Run(Part part)
    {
        var ((products, sums), (first, end)) =
            (workers[part.Index], new Part(wave.FirstSection + part.Index, sections).Of(Rows));
        Span<ProductPass> own = [passes[0], passes[1]];
        for (int which = 0; which < wave.Passes && sections > 1 && !own[which].Back.IsEmpty; which++)
        {
            own[which] = own[which] with { Back = sums[which] };
            sums[which].Span.Clear();
        }

        products.Run(own[..wave.Passes], first, end);
    }
}
