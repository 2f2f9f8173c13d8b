namespace Sbhm;

/// <summary>Turns a row a into its adjoint a/w. Without quadrature weights that is the row itself.</summary>
internal readonly unsafe struct AdjointRows(double* inverseWeights, double* scratch)
{
    [MethodImpl(AggressiveInlining)]
    public double* ValuesOf(in Row row) =>
        inverseWeights == null ? row.Values : RowOps.Scaled(row, inverseWeights, scratch).Values;
}
