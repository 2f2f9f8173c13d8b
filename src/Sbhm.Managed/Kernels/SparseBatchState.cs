namespace Sbhm.Engine.Kernels;

/// <summary>
/// One problem per lane on sparse rows, laid out as in <see cref="DenseBatchState{V, TMap}"/>. The bytes of z and v
/// bound its speed, so they may be stored as floats.
/// </summary>
internal readonly unsafe struct SparseBatchState<V, TMap, T>(T* state, AdjointRows adjoint, TMap map) : IRowState<V>
    where V : unmanaged, ILanes<V>
    where TMap : struct, IEntryMap
    where T : unmanaged
{
    public Layout Layout =>
        new((double*)state, (double*)(state + V.Count), 2 * V.Count, isPadded: true) { IsSingle = sizeof(T) == 4 };

    [MethodImpl(NoInlining | AggressiveOptimization)]
    public V Dot(in Row row, double c)
    {
        double* values = row.Values, nextValues = row.NextValues;
        T* lanes = state;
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
        double* values = adjoint.ValuesOf(row);
        T* lanes = state;
        int* indices = row.Indices;
        V toZ = V.Broadcast(-1) * amount, toV = V.Broadcast(gain) * amount;

        // Backwards, because the lines that the dot product read last are the ones still in the first-level cache.
        for (nint k = row.Count - 1; k >= 0; k--)
        {
            T* z = lanes + Padding.Slot(indices[k]) * (2 * V.Count);
            V value = V.Broadcast(values[k]);
            Store(z, V.MultiplyAdd(value, toZ, Load(z)));
            Store(z + V.Count, V.MultiplyAdd(value, toV, Load(z + V.Count)));
        }
    }

    public void Flush()
    {
    }

    [MethodImpl(AggressiveInlining)]
    private static V Load(T* source) => sizeof(T) == 4 ? V.Widen((float*)source) : V.Load((double*)source);

    [MethodImpl(AggressiveInlining)]
    private static void Store(T* target, V value)
    {
        if (sizeof(T) == 4)
        {
            V.Narrow((float*)target, value);
            return;
        }

        V.Store((double*)target, value);
    }

    [MethodImpl(AggressiveInlining)]
    private static V Term(T* state, nint j, double value, V c, TMap map, V sum)
    {
        T* z = state + Padding.Slot(j) * (2 * V.Count);
        V x = map.Across(V.MultiplyAdd(c, Load(z + V.Count), Load(z)), j);
        return V.MultiplyAdd(V.Broadcast(value), x, sum);
    }
}
