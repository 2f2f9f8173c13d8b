namespace Sbhm.Engine.Kernels;

/// <summary>
/// One problem on dense rows. An update waits for the next dot product, so that one pass over z and v does step n's
/// update, step n+1's product and step n+2's prefetch.
/// </summary>
internal unsafe struct DenseState<V, TMap>(double* z, double* v, double* inverseWeights, TMap map) : IRowState<OneLane>
    where V : unmanaged, IRowLanes<V> where TMap : struct, IEntryMap
{
    // Below this, aligning the loads costs more than it saves.
    private const int ShortestAligned = 192;

    private Row pending;
    private double toZ, toV;

    public readonly Layout Layout => new(z, v, 1);

    [MethodImpl(AggressiveInlining)]
    public OneLane Dot(in Row row, double c)
    {
        if (pending.Count != row.Count || pending.Start != row.Start)
        {
            Flush();
            return new(Pass<Off, Off, On>(row, c));
        }

        double product = inverseWeights == null ? Pass<On, Off, On>(row, c) : Pass<On, On, On>(row, c);
        pending = default;
        return new(product);
    }

    [MethodImpl(AggressiveInlining)]
    public void Update(in Row row, OneLane amount, double gain)
    {
        Flush();
        pending = row;
        toZ = -amount.Value;
        toV = gain * amount.Value;
    }

    [MethodImpl(AggressiveInlining)]
    public void Flush()
    {
        if (pending.Count != 0)
        {
            _ = inverseWeights == null ? Pass<On, Off, Off>(pending, 0) : Pass<On, On, Off>(pending, 0);
            pending = default;
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private readonly double Pass<TUpdate, TWeighted, TDot>(in Row row, double c)
        where TUpdate : struct, ISwitch where TWeighted : struct, ISwitch where TDot : struct, ISwitch
    {
        var body = new Body<TUpdate, TWeighted, TDot>
        {
            Z = z + row.Start,
            Velocity = v + row.Start,
            InverseWeights = inverseWeights + row.Start,
            Previous = pending.Values,
            Current = row.Values,
            Next = row.NextValues,
            Start = row.Start,
            ToZ = toZ,
            ToV = toV,
            C = c,
            Map = map,
        };
        nint skew = ((nint)body.Z / sizeof(double)) & (V.Count - 1);
        return row.Count < ShortestAligned
            ? Loop.Sum<V, Body<TUpdate, TWeighted, TDot>>(body, row.Count)
            : Loop.SumAligned<V, Body<TUpdate, TWeighted, TDot>>(body, row.Count, skew);
    }

    private struct Body<TUpdate, TWeighted, TDot> : ISumBody
        where TUpdate : struct, ISwitch where TWeighted : struct, ISwitch where TDot : struct, ISwitch
    {
        public double* Z, Velocity, InverseWeights, Previous, Current, Next;
        public nint Start;
        public double ToZ, ToV, C;
        public TMap Map;

        [MethodImpl(AggressiveInlining)]
        public W At<W>(nint j, W sum) where W : unmanaged, IRowLanes<W>
        {
            W z = W.Load(Z + j), v = W.Load(Velocity + j);
            if (TUpdate.IsOn)
            {
                W adjoint = TWeighted.IsOn ? W.Load(Previous + j) * W.Load(InverseWeights + j) : W.Load(Previous + j);
                z = W.MultiplyAdd(W.Broadcast(ToZ), adjoint, z);
                v = W.MultiplyAdd(W.Broadcast(ToV), adjoint, v);
                W.Store(Z + j, z);
                W.Store(Velocity + j, v);
            }

            if (!TDot.IsOn)
            {
                return sum;
            }

            Cpu.Prefetch(Next + j);
            W x = Map.Along(W.MultiplyAdd(W.Broadcast(C), v, z), Start + j);
            return W.MultiplyAdd(W.Load(Current + j), x, sum);
        }
    }
}
