namespace Sbhm.Engine.Method.Forms;

/// <summary>Single rows, where ∇R* acts entry by entry: a step touches only its row's columns.</summary>
internal struct RowForm<TState, R>(TState state, IterationParts parts) : IRowsForm<R>
    where TState : struct, IRowState<R> where R : unmanaged, ILanes<R>
{
    private readonly RowReader reader = parts.Plan.System.Model.NewReader(parts.Arena, parts.Poller);
    private readonly LaneArray<R> y = new(parts.Rows.Data), residuals = new(parts.Rows.Residuals);
    private readonly Buffer<double> weights = parts.Plan.System.Weights, shares = parts.Plan.SweepWeights;
    private Row row;
    private R r;
    private double weight;
    private long tally;

    public readonly Layout Layout => state.Layout;

    public readonly (long From, long Until) Prepare(long n, long end) => (n, end);

    [MethodImpl(AggressiveInlining)]
    public Misfit<R> Residual(long n, int i, int next, double c)
    {
        R share = R.Broadcast(shares[i]), entry = RowResidual(i, next, c);
        return new(entry * entry, entry * entry * share);
    }

    [MethodImpl(AggressiveInlining)]
    public void Update(int i, R eta, double gamma) => state.Update(row, eta * R.Broadcast(weight) * r, gamma);

    public void Flush() => state.Flush();

    public bool TryEvaluate(double c)
    {
        for (int i = 0; i < weights.Length; i++)
        {
            residuals[i] = RowResidual(i, Math.Min(i + 1, weights.Length - 1), c);
            CountWork();
        }

        return true;
    }

    /// <summary>Finds and keeps the residual of one row.</summary>
    [MethodImpl(AggressiveInlining)]
    public R RowResidual(int i, int next, double c)
    {
        // All is loaded before the product, which hides the cache misses. The row is copied after it, because a wide
        // load of fresh narrow stores waits for every store before them.
        Row read = reader.Read(i, next);
        (R measured, weight) = (y[i], weights[i]);
        R entry = state.Dot(read, c) - measured;
        row = read;
        return r = entry;
    }

    /// <summary>Goes back to a row whose residual was found earlier.</summary>
    [MethodImpl(AggressiveInlining)]
    public void Recall(int i, R residual) => (row, r, weight) = (reader.Read(i, i), residual, weights[i]);

    public void CountWork() => parts.Poller.Count(ref tally, row.Count);
}
