namespace Sbhm.Engine.Method.Forms;

/// <summary>One problem whose steps need all of x: ∇R* couples the entries, or A is matrix-free.</summary>
internal struct WholeMapForm : IRowsForm<OneLane>
{
    private readonly IterationParts parts;
    private readonly BlockSystem system;
    private readonly LinearMap products;
    private readonly RowReader? reader;
    private readonly Buffer<double> y, z, v, work, x, r;
    private Row onlyRow;
    private long mappedAt = -1, tally;

    public WholeMapForm(IterationParts parts)
    {
        (this.parts, system, y) = (parts, parts.Plan.System, parts.Rows.Data.Flat);
        var (model, arena) = (system.Model, parts.Arena);
        Buffer<double> Vector() => arena.New<double>(model.Columns);
        (z, v, work, x, r) = (Vector(), Vector(), Vector(), Vector(), arena.New<double>(system.Blocks.Longest));
        products = model.NewProducts(arena, parts.Poller);
        reader = model.FixedBlocks is null && parts.Plan.Metric is null ? model.NewReader(arena, parts.Poller) : null;
    }

    public readonly Layout Layout => new(z, v);

    private readonly bool ReadsOneRow => reader is not null && r.Length == 1;

    public readonly (long From, long Until) Prepare(long n, long end) => (n, end);

    public Misfit<OneLane> Residual(long n, int i, int next, double c)
    {
        if (mappedAt < 0 || n - mappedAt >= parts.Plan.StepsPerMap)
        {
            parts.Poller.Count(ref tally, (long)parts.Plan.MapWork);
            Vectors.AddScaled(work, z, c, v);
            parts.Mirrors[0].Map(work, x);
            mappedAt = n;
        }

        if (ReadsOneRow)
        {
            double entry = r[0] = RowOps.Dot(onlyRow = reader!.Read(i, next), x) - y[i];
            return new(new(entry * entry), new(parts.Plan.SweepWeights[i] * entry * entry));
        }

        var (first, end) = system.Blocks[i];
        Span<double> own = r.Span[..(end - first)];
        products.Forward(first, x, own);
        Vectors.AddScaled(own, own, -1, y.Span[first..]);
        foreach (int row in parts.Rows.HeldOut.Span)
        {
            own[row] = 0;
        }

        return new(
            new(Vectors.WeightedSquare(own, system.Weights.Span[first..])),
            new(Vectors.WeightedSquare(own, parts.Plan.SweepWeights.Span[first..])));
    }

    public readonly void Update(int i, OneLane eta, double gamma)
    {
        var (first, end) = system.Blocks[i];
        if (reader is not null)
        {
            for (int row = first; row < end; row++)
            {
                double amount = r[row - first] * (eta.Value * system.Weights[row]);
                Row entries = ReadsOneRow ? onlyRow : reader.Read(row, row);
                RowOps.AddToBoth(entries, system.Space.InverseWeights, (-amount, gamma * amount), z, v);
            }

            return;
        }

        Span<double> own = r.Span[..(end - first)];
        Vectors.Scale(own, eta.Value);
        Vectors.Multiply(own, parts.Plan.Metric is null ? system.Weights.Span[first..] : default);
        parts.Plan.Metric?.Apply(own);
        parts.Plan.Metric?.ApplyTransposed(own);
        work.Span.Clear();
        products.AddTransposed(first, own, work);
        Vectors.Multiply(work, system.Space.InverseWeights);
        RowOps.AddToBoth(new(work), default, (-1, gamma), z, v);
    }

    public readonly void Flush()
    {
    }

    public readonly bool TryEvaluate(double c) => false;
}
