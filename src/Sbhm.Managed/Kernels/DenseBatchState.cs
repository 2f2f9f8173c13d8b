namespace Sbhm.Engine.Kernels;

/// <summary>
/// One problem per lane on dense rows: each entry of the row is read once for all of them. An unknown's lanes of z are
/// followed by its lanes of v. As in <see cref="DenseState{V, TMap}"/>, an update waits for the next dot product.
/// </summary>
internal unsafe struct DenseBatchState<V, TMap>(double* state, AdjointRows adjoint, TMap map) : IRowState<V>
    where V : unmanaged, ILanes<V> where TMap : struct, IEntryMap
{
    private Row pending;
    private V toZ, toV;

    public readonly Layout Layout => new(state, state + V.Count, 2 * V.Count);

    [MethodImpl(AggressiveInlining)]
    public V Dot(in Row row, double c)
    {
        if (pending.Count != row.Count || pending.Start != row.Start)
        {
            Flush();
            return Pass<Off, On>(row, c);
        }

        V product = Pass<On, On>(row, c);
        pending = default;
        return product;
    }

    [MethodImpl(AggressiveInlining)]
    public void Update(in Row row, V amount, double gain)
    {
        Flush();
        pending = new(adjoint.ValuesOf(row), row.Start, row.Count);
        toZ = V.Broadcast(-1) * amount;
        toV = V.Broadcast(gain) * amount;
    }

    [MethodImpl(AggressiveInlining)]
    public void Flush()
    {
        if (pending.Count != 0)
        {
            Pass<On, Off>(pending, 0);
            pending = default;
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private readonly V Pass<TUpdate, TDot>(in Row row, double coefficient) where TUpdate : struct, ISwitch
        where TDot : struct, ISwitch
    {
        double* lanes = state + (nint)row.Start * 2 * V.Count, previous = pending.Values, current = row.Values,
            next = row.NextValues;
        V c = V.Broadcast(coefficient), a = toZ, b = toV, s0 = default, s1 = default, s2 = default, s3 = default;
        TMap mirror = map;
        nint j = row.Start, end = j + row.Count;
        for (; j <= end - 4; j += 4, lanes += 8 * V.Count, previous += 4, current += 4, next += 4)
        {
            Cpu.Prefetch(next);
            s0 = Term<TUpdate, TDot>(lanes, previous, current, a, b, c, mirror, j, s0);
            s1 = Term<TUpdate, TDot>(lanes + 2 * V.Count, previous + 1, current + 1, a, b, c, mirror, j + 1, s1);
            s2 = Term<TUpdate, TDot>(lanes + 4 * V.Count, previous + 2, current + 2, a, b, c, mirror, j + 2, s2);
            s3 = Term<TUpdate, TDot>(lanes + 6 * V.Count, previous + 3, current + 3, a, b, c, mirror, j + 3, s3);
        }

        for (; j < end; j++, lanes += 2 * V.Count, previous++, current++)
        {
            s0 = Term<TUpdate, TDot>(lanes, previous, current, a, b, c, mirror, j, s0);
        }

        return s0 + s1 + (s2 + s3);
    }

    [MethodImpl(AggressiveInlining)]
    private static V Term<TUpdate, TDot>(
        double* lanes, double* previous, double* current, V toZ, V toV, V c, TMap map, nint j, V sum)
        where TUpdate : struct, ISwitch where TDot : struct, ISwitch
    {
        V z = V.Load(lanes), v = V.Load(lanes + V.Count);
        if (TUpdate.IsOn)
        {
            V entry = V.Broadcast(*previous);
            V.Store(lanes, z = V.MultiplyAdd(entry, toZ, z));
            V.Store(lanes + V.Count, v = V.MultiplyAdd(entry, toV, v));
        }

        return TDot.IsOn ? V.MultiplyAdd(V.Broadcast(*current), map.Across(V.MultiplyAdd(c, v, z), j), sum) : sum;
    }
}
