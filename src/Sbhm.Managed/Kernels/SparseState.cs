namespace Sbhm.Engine.Kernels;

/// <summary>
/// One problem on sparse rows. (z_j, v_j) lie side by side, so that a non-zero touches one cache line.
/// </summary>
internal readonly unsafe struct SparseState<V, TMap>(double* pairs, AdjointRows adjoint, TMap map) : IRowState<OneLane>
    where V : unmanaged, IRowLanes<V> where TMap : struct, IEntryMap
{
    public Layout Layout => new(pairs, pairs + 1, 2, isPadded: true);

    [MethodImpl(NoInlining | AggressiveOptimization)]
    public OneLane Dot(in Row row, double c) => new(Loop.Sum<V, Product>(new(row, pairs, c, map), row.Count));

    [MethodImpl(NoInlining | AggressiveOptimization)]
    public void Update(in Row row, OneLane amount, double gain)
    {
        double* values = adjoint.ValuesOf(row), state = pairs;
        int* indices = row.Indices;
        var both = Lanes128.Pair(-amount.Value, gain * amount.Value);
        nint k = 0, count = row.Count;
        for (; k <= count - 4; k += 4)
        {
            Add(state + 2 * Padding.Slot(indices[k]), values[k], both);
            Add(state + 2 * Padding.Slot(indices[k + 1]), values[k + 1], both);
            Add(state + 2 * Padding.Slot(indices[k + 2]), values[k + 2], both);
            Add(state + 2 * Padding.Slot(indices[k + 3]), values[k + 3], both);
        }

        for (; k < count; k++)
        {
            Add(state + 2 * Padding.Slot(indices[k]), values[k], both);
        }
    }

    public void Flush()
    {
    }

    [MethodImpl(AggressiveInlining)]
    private static void Add(double* pair, double value, Lanes128 both) =>
        Lanes128.Store(pair, Lanes128.MultiplyAdd(Lanes128.Broadcast(value), both, Lanes128.Load(pair)));

    private readonly struct Product(Row row, double* pairs, double c, TMap map) : ISumBody
    {
        [MethodImpl(AggressiveInlining)]
        public W At<W>(nint k, W sum) where W : unmanaged, IRowLanes<W>
        {
            Cpu.Prefetch(row.NextValues + k);
            Cpu.Prefetch(row.NextIndices + k);
            var (z, v) = W.GatherPairs(pairs, row.Indices + k);
            W x = map.Gathered(W.MultiplyAdd(W.Broadcast(c), v, z), row.Indices + k);
            return W.MultiplyAdd(W.Load(row.Values + k), x, sum);
        }
    }
}
