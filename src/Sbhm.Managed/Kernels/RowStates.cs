namespace Sbhm.Engine.Kernels;

/// <summary>Makes each kind of state, with z and v zero.</summary>
/// <param name="columns">The unknowns.</param>
/// <param name="longestRow">The most entries in a row.</param>
/// <param name="inverseWeights">Those of the quadrature; empty for ones.</param>
/// <param name="arena">Owns the states.</param>
internal readonly unsafe struct RowStates(int columns, int longestRow, Buffer<double> inverseWeights, Arena arena)
{
    private AdjointRows NewAdjoint() => new(inverseWeights, longestRow, arena);

    /// <summary>z, v and the weights follow one another, each as far past a cache line as the rows are.</summary>
    public DenseState<V, TMap> Dense<V, TMap>(TMap map, int skew)
        where V : unmanaged, IRowLanes<V> where TMap : struct, IEntryMap
    {
        long stride = (columns + 7L) & ~7;
        double* z = arena.Allocate<double>(3 * stride + 8) + skew, weights = z + 2 * stride;
        inverseWeights.Span.CopyTo(new(weights, columns));
        return new(z, z + stride, inverseWeights.IsEmpty ? null : weights, map);
    }

    public SparseState<V, TMap> Sparse<V, TMap>(TMap map)
        where V : unmanaged, IRowLanes<V> where TMap : struct, IEntryMap =>
        new(arena.AllocateScattered<double>(2 * Padding.Slot(columns)), NewAdjoint(), map);

    public DenseBatchState<V, TMap> DenseBatch<V, TMap>(TMap map)
        where V : unmanaged, ILanes<V> where TMap : struct, IEntryMap =>
        new(arena.Allocate<double>(2L * V.Count * columns), NewAdjoint(), map);

    public SparseBatchState<V, TMap, T> SparseBatch<V, TMap, T>(TMap map)
        where V : unmanaged, ILanes<V>
        where TMap : struct, IEntryMap
        where T : unmanaged =>
        new(arena.AllocateScattered<T>(2L * V.Count * Padding.Slot(columns)), NewAdjoint(), map);
}
