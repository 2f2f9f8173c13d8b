namespace Sbhm.Engine.Kernels;

/// <summary>One problem per lane on sparse rows, laid out as in <see cref="DenseBatchState{V, TMap}"/>.</summary>
internal readonly unsafe struct SparseBatchState<V, TMap>(double* state, AdjointRows adjoint, TMap map) : IRowState<V>
    where V : unmanaged, ILanes<V> where TMap : struct, IEntryMap
{
    public Layout Layout => new(state, state + V.Count, 2 * V.Count, isPadded: true);

    [MethodImpl(NoInlining | AggressiveOptimization)]
    public V Dot(in Row row, double c)
    {
        double* values = row.Values, nextValues = row.NextValues, lanes = state;
        int* indices = row.Indices, nextIndices = row.NextIndices;
        TMap mirror = map;
        V factor = V.Broadcast(c), s0 = default, s1 = default, s2 = default, s3 = default;
        nint k = 0, count = row.Count;
        for (; k <= count - 4; k += 4)
        {
            Cpu.Prefetch(nextValues + k);
            Cpu.Prefetch(nextIndices + k);
            s0 = Term(lanes, indices[k], values[k], factor, mirror, s0);
            s1 = Term(lanes, indices[k + 1], values[k + 1], factor, mirror, s1);
            s2 = Term(lanes, indices[k + 2], values[k + 2], factor, mirror, s2);
            s3 = Term(lanes, indices[k + 3], values[k + 3], factor, mirror, s3);
        }

        for (; k < count; k++)
        {
            s0 = Term(lanes, indices[k], values[k], factor, mirror, s0);
        }

        return s0 + s1 + (s2 + s3);
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    public void Update(in Row row, V amount, double gain)
    {
        double* values = adjoint.ValuesOf(row), lanes = state;
        int* indices = row.Indices;
        V toZ = V.Broadcast(-1) * amount, toV = V.Broadcast(gain) * amount;

        // Backwards, because the lines that the dot product read last are the ones still in the first-level cache.
        for (nint k = row.Count - 1; k >= 0; k--)
        {
            double* z = lanes + Padding.Slot(indices[k]) * (2 * V.Count);
            V value = V.Broadcast(values[k]);
            V.Store(z, V.MultiplyAdd(value, toZ, V.Load(z)));
            V.Store(z + V.Count, V.MultiplyAdd(value, toV, V.Load(z + V.Count)));
        }
    }

    public void Flush()
    {
    }

    [MethodImpl(AggressiveInlining)]
    private static V Term(double* state, nint j, double value, V c, TMap map, V sum)
    {
        double* z = state + Padding.Slot(j) * (2 * V.Count);
        V x = map.Across(V.MultiplyAdd(c, V.Load(z + V.Count), V.Load(z)), j);
        return V.MultiplyAdd(V.Broadcast(value), x, sum);
    }
}
