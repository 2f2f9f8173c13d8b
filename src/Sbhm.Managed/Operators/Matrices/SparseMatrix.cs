using System.Numerics;

namespace Sbhm;

/// <summary>
/// A matrix in compressed sparse row form, borrowed and never copied. Indices may be unsorted; repeats add up.
/// </summary>
public sealed class SparseMatrix : Operator
{
    private readonly CsrArrays arrays;

    internal SparseMatrix(CsrArrays arrays, long rows, long columns)
        : base(rows, columns, Scalars.IsComplex(arrays.Type)) => this.arrays = arrays;

    /// <summary>Row i holds the entries from rowPointers[i] up to rowPointers[i + 1].</summary>
    /// <typeparam name="TValue"><see cref="double"/>, <see cref="float"/> or <see cref="Complex"/>.</typeparam>
    /// <typeparam name="TIndex"><see cref="int"/> or <see cref="long"/>.</typeparam>
    public static SparseMatrix FromCsr<TValue, TIndex>(
        ReadOnlyMemory<TValue> values, ReadOnlyMemory<TIndex> indices, ReadOnlyMemory<TIndex> rowPointers, int columns)
    {
        var type = typeof(TValue) == typeof(double) ? ScalarType.Float64
            : typeof(TValue) == typeof(float) ? ScalarType.Float32
            : typeof(TValue) == typeof(Complex) ? ScalarType.Complex128
            : throw Require.Error("values", "must be double, float or Complex");
        bool wide = typeof(TIndex) == typeof(long);
        Require.That(wide || typeof(TIndex) == typeof(int), "indices", "must be int or long");
        Require.Length(indices.Length, values.Length, "indices", "value");
        var arrays = new CsrArrays(
            Borrowed.From(values), type, Borrowed.From(indices), Borrowed.From(rowPointers), wide, values.Length);
        return new(arrays, rowPointers.Length - 1, columns);
    }

    /// <summary>The same from arrays.</summary>
    public static SparseMatrix FromCsr<TValue, TIndex>(
        TValue[] values, TIndex[] indices, TIndex[] rowPointers, int columns) =>
        FromCsr<TValue, TIndex>(values.AsMemory(), indices.AsMemory(), rowPointers.AsMemory(), columns);

    private protected override Model BindEntries(Arena arena, Poller poller) => arrays.HasWideIndices
        ? new CsrModel<long>(arrays, Rows, Columns, arena, poller)
        : new CsrModel<int>(arrays, Rows, Columns, arena, poller);
}
