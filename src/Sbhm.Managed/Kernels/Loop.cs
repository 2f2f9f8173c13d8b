namespace Sbhm.Engine.Kernels;

/// <summary>What a loop does at position j, for as many entries as V has lanes.</summary>
internal interface ILoopBody
{
    void At<V>(nint j) where V : unmanaged, IRowLanes<V>;
}

/// <summary>The same for a loop that adds up.</summary>
internal interface ISumBody
{
    V At<V>(nint j, V sum) where V : unmanaged, IRowLanes<V>;
}

/// <summary>The loop shapes. The order of a sum depends on the length alone, never on an address.</summary>
internal static class Loop
{
    public static void Each<TBody>(TBody body, int count) where TBody : struct, ILoopBody =>
        Cpu.Run<EachCode<TBody>, bool>(new(body, count));

    public static double Sum<TBody>(TBody body, int count) where TBody : struct, ISumBody =>
        Cpu.Run<SumCode<TBody>, double>(new(body, count));

    [MethodImpl(AggressiveInlining)]
    public static void Each<V, TBody>(TBody body, nint count)
        where V : unmanaged, IRowLanes<V> where TBody : struct, ILoopBody
    {
        nint j = 0;
        for (; j <= count - V.Count; j += V.Count)
        {
            body.At<V>(j);
        }

        for (; j < count; j++)
        {
            body.At<OneLane>(j);
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static double Sum<V, TBody>(TBody body, nint count)
        where V : unmanaged, IRowLanes<V> where TBody : struct, ISumBody
    {
        // Four sums in flight hide the latency of the multiply-add.
        V a = default, b = default, c = default, d = default;
        nint j = 0;
        for (; j <= count - 4 * V.Count; j += 4 * V.Count)
        {
            a = body.At(j, a);
            b = body.At(j + V.Count, b);
            c = body.At(j + 2 * V.Count, c);
            d = body.At(j + 3 * V.Count, d);
        }

        for (; j <= count - V.Count; j += V.Count)
        {
            a = body.At(j, a);
        }

        OneLane tail = default;
        for (; j < count; j++)
        {
            tail = body.At(j, tail);
        }

        return V.Sum(a + b + (c + d)) + tail.Value;
    }

    /// <summary>
    /// The same for data that begin <paramref name="skew"/> entries past a register's boundary, as NumPy's do: a load
    /// across two cache lines is much slower. Entry j always joins partial sum (j + skew) mod 4·Count, and the sums
    /// are folded by halves, which no rotation changes. So the result does not depend on the skew.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static unsafe double SumAligned<V, TBody>(TBody body, nint count, nint skew)
        where V : unmanaged, IRowLanes<V> where TBody : struct, ISumBody
    {
        V edge = default;
        var lanes = (OneLane*)&edge;
        nint j = 0;
        for (; ((j + skew) & (V.Count - 1)) != 0; j++)
        {
            lanes[skew + j] = body.At<OneLane>(j, default);
        }

        V a = default, b = default, c = default, d = edge;
        for (; j <= count - 4 * V.Count; j += 4 * V.Count)
        {
            a = body.At(j, a);
            b = body.At(j + V.Count, b);
            c = body.At(j + 2 * V.Count, c);
            d = body.At(j + 3 * V.Count, d);
        }

        for (; j <= count - V.Count; j += V.Count)
        {
            (a, b, c, d) = (b, c, d, body.At(j, a));
        }

        edge = a;
        for (nint lane = 0; j < count; j++, lane++)
        {
            lanes[lane] = body.At(j, lanes[lane]);
        }

        return V.Sum(edge + c + (b + d));
    }

    private readonly struct EachCode<TBody>(TBody body, int count) : ILaneCode<bool> where TBody : struct, ILoopBody
    {
        [MethodImpl(NoInlining | AggressiveOptimization)]
        public bool Run<V>() where V : unmanaged, IRowLanes<V>
        {
            Each<V, TBody>(body, count);
            return true;
        }
    }

    private readonly struct SumCode<TBody>(TBody body, int count) : ILaneCode<double> where TBody : struct, ISumBody
    {
        [MethodImpl(NoInlining | AggressiveOptimization)]
        public double Run<V>() where V : unmanaged, IRowLanes<V> => Sum<V, TBody>(body, count);
    }
}
