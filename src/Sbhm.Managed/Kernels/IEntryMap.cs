namespace Sbhm.Engine.Kernels;

/// <summary>A ∇R* that acts entry by entry, so that it can run inside a row's dot product.</summary>
internal unsafe interface IEntryMap
{
    /// <summary>The lanes hold the unknowns from j on.</summary>
    V Along<V>(V xi, nint j) where V : unmanaged, IRowLanes<V>;

    /// <summary>The lanes hold the unknowns that <paramref name="indices"/> lists.</summary>
    V Gathered<V>(V xi, int* indices) where V : unmanaged, IRowLanes<V>;

    /// <summary>The lanes hold unknown j of several problems.</summary>
    V Across<V>(V xi, nint j) where V : unmanaged, ILanes<V>;
}

/// <summary>An entry map that treats all unknowns alike.</summary>
internal interface IUniformMap
{
    V Apply<V>(V xi) where V : unmanaged, ILanes<V>;
}

internal readonly unsafe struct Everywhere<TMap>(TMap map) : IEntryMap where TMap : struct, IUniformMap
{
    [MethodImpl(AggressiveInlining)]
    public V Along<V>(V xi, nint j) where V : unmanaged, IRowLanes<V> => map.Apply(xi);

    [MethodImpl(AggressiveInlining)]
    public V Gathered<V>(V xi, int* indices) where V : unmanaged, IRowLanes<V> => map.Apply(xi);

    [MethodImpl(AggressiveInlining)]
    public V Across<V>(V xi, nint j) where V : unmanaged, ILanes<V> => map.Apply(xi);
}
