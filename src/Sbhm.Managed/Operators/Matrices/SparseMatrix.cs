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
        ReadOnlyMemory<TValue> values, ReadOnlyMemory<TIndex> indices, ReadOnlyMemory<TIndex> rowPointers,
            int columns) =>
        new(ArraysOf(values, indices, rowPointers), rowPointers.Length - 1, columns);

    /// <summary>The same by columns. A solver makes itself a copy by rows.</summary>
    public static SparseMatrix FromCsc<TValue,
        TIndex>(TValue[] values, TIndex[] indices, TIndex[] columnPointers, int rows) =>
        new(ArraysOf<TValue, TIndex>(values, indices, columnPointers) with { IsByColumns = true }, rows,
            columnPointers.Length - 1);

    /// <summary>From entries in any order, which are copied. Those at one place add up.</summary>
    public static SparseMatrix FromTriplets<TValue>(IEnumerable<(int Row, int Column, TValue Value)> entries, int rows,
        int columns)
    {
        var sorted = Require.NotNull(entries, nameof(entries)).OrderBy(entry => entry.Row).ToArray();
        int[] pointers = new int[Require.Dimension(rows, "rows") + 1];
        foreach (var (row, _, _) in sorted)
        {
            pointers[row >= 0 && row < rows ? row + 1
                : throw Require.Error("entries", $"row {row} is outside 0 to {rows - 1}")]++;
        }

        for (int row = 0; row < rows; row++)
        {
            pointers[row + 1] += pointers[row];
        }

        return FromCsr(Array.ConvertAll(sorted, entry => entry.Value), Array.ConvertAll(sorted, entry => entry.Column),
            pointers, columns);
    }

    private static CsrArrays ArraysOf<TValue, TIndex>(
        ReadOnlyMemory<TValue> values, ReadOnlyMemory<TIndex> indices, ReadOnlyMemory<TIndex> rowPointers)
    {
        var type = typeof(TValue) == typeof(double) ? ScalarType.Float64
            : typeof(TValue) == typeof(float) ? ScalarType.Float32
            : typeof(TValue) == typeof(Complex) ? ScalarType.Complex128
            : throw Require.Error("values", "must be double, float or Complex");
        bool wide = typeof(TIndex) == typeof(long);
        Require.That(wide || typeof(TIndex) == typeof(int), "indices", "must be int or long");
        Require.Length(indices.Length, values.Length, "indices", "value");
        return new(Borrowed.From(values), type, Borrowed.From(indices), Borrowed.From(rowPointers), wide,
            values.Length);
    }

    /// <summary>The same from arrays.</summary>
    public static SparseMatrix FromCsr<TValue, TIndex>(
        TValue[] values, TIndex[] indices, TIndex[] rowPointers, int columns) =>
        FromCsr<TValue, TIndex>(values.AsMemory(), indices.AsMemory(), rowPointers.AsMemory(), columns);

    private protected override Model BindEntries(Arena arena, Poller poller) =>
        arrays.HasWideIndices ? ByRows<long>(arena, poller) : ByRows<int>(arena, poller);

    private CsrModel<TIndex> ByRows<TIndex>(Arena arena, Poller poller)
        where TIndex : unmanaged, IBinaryInteger<TIndex> => arrays.IsByColumns
            ? new CsrModel<TIndex>(arrays, Columns, Rows, arena, poller).Transposed(arrays.Type, arena, poller)
            : new(arrays, Rows, Columns, arena, poller);
}
