namespace Sbhm.Engine.Kernels;

/// <summary>Turns a row a into its adjoint a/w. Without quadrature weights that is the row itself.</summary>
internal readonly unsafe struct AdjointRows(double* inverseWeights, double* scratch)
{
    public AdjointRows(Buffer<double> inverseWeights, int longestRow, Arena arena)
        : this(inverseWeights.Pointer, arena.Allocate<double>(longestRow))
    {
    }

    /// <summary>The row's own inner product, Σ a²/w.</summary>
    public double SquaredNorm(in Row row) => Vectors.Dot(row.Entries, new(ValuesOf(row), row.Count));

    [MethodImpl(AggressiveInlining)]
    public double* ValuesOf(in Row row) =>
        inverseWeights == null ? row.Values : RowOps.Scaled(row, inverseWeights, scratch).Values;
}
