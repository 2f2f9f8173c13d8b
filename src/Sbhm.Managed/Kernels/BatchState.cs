namespace Sbhm;

/// <summary>
/// One problem per lane, on dense or sparse rows: each entry of the row is read once for all of them. An unknown's
/// lanes of z are followed by its lanes of v.
/// </summary>
internal readonly unsafe struct BatchState<V, TMap>(double* state, AdjointRows adjoint, TMap map) : IRowState<V>
    where V : unmanaged, ILanes<V> where TMap : struct, IEntryMap
{
    private interface IColumns
    {
        nint this[nint k] { get; }
    }

    public Layout Layout => new(state, state + V.Count, 2 * V.Count);

    [MethodImpl(AggressiveInlining)]
    public V Dot(in Row row, double c) =>
        row.Indices == null ? Dot(row, new Consecutive(row.Start), c) : Dot(row, new Listed(row.Indices), c);

    [MethodImpl(AggressiveInlining)]
    public void Update(in Row row, V amount, double gain)
    {
        if (row.Indices == null)
        {
            Update(row, new Consecutive(row.Start), amount, gain);
        }
        else
        {
            Update(row, new Listed(row.Indices), amount, gain);
        }
    }

    public void Flush()
    {
    }

    [MethodImpl(AggressiveInlining)]
    private static V Term(double* state, nint j, double value, V c, TMap map, V sum)
    {
        double* z = state + j * (2 * V.Count);
        V x = map.Across(V.MultiplyAdd(c, V.Load(z + V.Count), V.Load(z)), j);
        return V.MultiplyAdd(V.Broadcast(value), x, sum);
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private V Dot<TColumns>(in Row row, TColumns columns, double coefficient) where TColumns : struct, IColumns
    {
        double* values = row.Values, nextValues = row.NextValues, lanes = state;
        int* nextIndices = row.NextIndices;
        TMap mirror = map;
        V c = V.Broadcast(coefficient), s0 = default, s1 = default, s2 = default, s3 = default;
        nint k = 0, count = row.Count;
        for (; k <= count - 4; k += 4)
        {
            Cpu.Prefetch(nextValues + k);
            if (typeof(TColumns) == typeof(Listed))
            {
                Cpu.Prefetch(nextIndices + k);
            }

            s0 = Term(lanes, columns[k], values[k], c, mirror, s0);
            s1 = Term(lanes, columns[k + 1], values[k + 1], c, mirror, s1);
            s2 = Term(lanes, columns[k + 2], values[k + 2], c, mirror, s2);
            s3 = Term(lanes, columns[k + 3], values[k + 3], c, mirror, s3);
        }

        for (; k < count; k++)
        {
            s0 = Term(lanes, columns[k], values[k], c, mirror, s0);
        }

        return s0 + s1 + (s2 + s3);
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private void Update<TColumns>(in Row row, TColumns columns, V amount, double gain) where TColumns : struct, IColumns
    {
        double* values = adjoint.ValuesOf(row), lanes = state;
        V toZ = V.Broadcast(-1) * amount, toV = V.Broadcast(gain) * amount;

        // Backwards, because the lines that the dot product read last are the ones still in the first-level cache.
        for (nint k = row.Count - 1; k >= 0; k--)
        {
            double* z = lanes + columns[k] * (2 * V.Count);
            V value = V.Broadcast(values[k]);
            V.Store(z, V.MultiplyAdd(value, toZ, V.Load(z)));
            V.Store(z + V.Count, V.MultiplyAdd(value, toV, V.Load(z + V.Count)));
        }
    }

    private readonly struct Consecutive(nint start) : IColumns
    {
        public nint this[nint k] => start + k;
    }

    private readonly struct Listed(int* indices) : IColumns
    {
        public nint this[nint k] => indices[k];
    }
}
