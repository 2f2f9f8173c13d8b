namespace Sbhm.Engine.Kernels;

internal readonly struct Identity : IUniformMap
{
    [MethodImpl(AggressiveInlining)]
    public V Apply<V>(V xi) where V : unmanaged, ILanes<V> => xi;
}

internal readonly struct PositivePart : IUniformMap
{
    [MethodImpl(AggressiveInlining)]
    public V Apply<V>(V xi) where V : unmanaged, ILanes<V> => V.Max(default, xi);
}

internal readonly struct Shrink(double low, double high) : IUniformMap
{
    [MethodImpl(AggressiveInlining)]
    public V Apply<V>(V xi) where V : unmanaged, ILanes<V> =>
        xi - V.Min(V.Broadcast(high), V.Max(V.Broadcast(low), xi));
}

internal readonly struct Clamp(double low, double high) : IUniformMap
{
    [MethodImpl(AggressiveInlining)]
    public V Apply<V>(V xi) where V : unmanaged, ILanes<V> => V.Min(V.Broadcast(high), V.Max(V.Broadcast(low), xi));
}

internal readonly unsafe struct ClampEach(Buffer<double> lower, Buffer<double> upper) : IEntryMap
{
    private readonly double* lows = lower.Pointer, highs = upper.Pointer;

    [MethodImpl(AggressiveInlining)]
    public V Along<V>(V xi, nint j) where V : unmanaged, IRowLanes<V> =>
        V.Min(V.Load(highs + j), V.Max(V.Load(lows + j), xi));

    [MethodImpl(AggressiveInlining)]
    public V Gathered<V>(V xi, int* indices) where V : unmanaged, IRowLanes<V> =>
        V.Min(V.Gather(highs, indices), V.Max(V.Gather(lows, indices), xi));

    [MethodImpl(AggressiveInlining)]
    public V Across<V>(V xi, nint j) where V : unmanaged, ILanes<V> =>
        V.Min(V.Broadcast(highs[j]), V.Max(V.Broadcast(lows[j]), xi));
}

internal static unsafe class EntryMaps
{
    /// <summary>Maps a whole vector.</summary>
    public static void Apply<TMap>(TMap map, ReadOnlySpan<double> xi, Span<double> x) where TMap : struct, IEntryMap
    {
        fixed (double* source = xi[..x.Length], target = x)
        {
            Loop.Each(new Mapping<TMap>(map, source, target), x.Length);
        }
    }

    private readonly struct Mapping<TMap>(TMap map, double* xi, double* x) : ILoopBody where TMap : struct, IEntryMap
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j) where V : unmanaged, IRowLanes<V> => V.Store(x + j, map.Along(V.Load(xi + j), j));
    }
}
