namespace Sbhm.Engine.Method.Forms;

/// <summary>Blocks of several rows, where ∇R* acts entry by entry: all residuals first, then all updates.</summary>
internal struct BlockForm<TState, R>(RowForm<TState, R> rows, IterationParts parts) : IRowsForm<R>
    where TState : struct, IRowState<R> where R : unmanaged, ILanes<R>
{
    private readonly Partition blocks = parts.Plan.System.Blocks;
    private readonly Buffer<double> weights = parts.Plan.System.Weights, shares = parts.Plan.SweepWeights;
    private readonly LaneArray<R> r = new(parts.Arena.NewTable<double>(parts.Plan.System.Blocks.Longest, R.Count));

    public readonly Layout Layout => rows.Layout;

    public readonly (long From, long Until) Prepare(long n, long end) => (n, end);

    [MethodImpl(AggressiveOptimization)]
    public Misfit<R> Residual(long n, int i, int next, double c)
    {
        var (first, end) = blocks[i];
        int following = blocks[next].First;
        R square = default, share = default;
        for (int row = first; row < end; row++)
        {
            R entry = r[row - first] = rows.RowResidual(row, row + 1 < end ? row + 1 : following, c);
            square = R.MultiplyAdd(entry * entry, R.Broadcast(weights[row]), square);
            share = R.MultiplyAdd(entry * entry, R.Broadcast(shares[row]), share);
            rows.CountWork();
        }

        return new(square, share);
    }

    [MethodImpl(AggressiveOptimization)]
    public void Update(int i, R eta, double gamma)
    {
        var (first, end) = blocks[i];
        for (int row = first; row < end; row++)
        {
            rows.Recall(row, r[row - first]);
            rows.Update(row, eta, gamma);
        }
    }

    public void Flush() => rows.Flush();

    public bool TryEvaluate(double c) => rows.TryEvaluate(c);
}
