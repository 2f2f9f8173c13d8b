using System.Numerics;

namespace Sbhm;

/// <summary>
/// One vector, or one per problem side by side. The values are borrowed, never changed. Arrays convert implicitly.
/// </summary>
public sealed class ColumnSet
{
    private readonly Borrowed data;
    private readonly long rowStride, columnStride;

    /// <summary>Real values, row by row: entry i of column j is <c>values[i * columns + j]</c>.</summary>
    public ColumnSet(ReadOnlyMemory<double> values, int columns)
        : this(Borrowed.From(values), RowsOf(values.Length, columns), columns, (columns, 1), false)
    {
    }

    /// <summary>Complex values, row by row.</summary>
    public ColumnSet(ReadOnlyMemory<Complex> values, int columns)
        : this(Borrowed.From(values), RowsOf(values.Length, columns), columns, (columns, 1), true)
    {
    }

    internal ColumnSet(Borrowed data, int rows, int columns, (long Row, long Column) strides, bool isComplex)
    {
        (this.data, Rows, Columns, IsComplex) = (data, rows, columns, isComplex);
        (rowStride, columnStride) = strides;
    }

    internal int Rows { get; }

    internal int Columns { get; }

    internal bool IsComplex { get; }

    /// <summary>One real vector.</summary>
    public static implicit operator ColumnSet(double[] values) => new(Require.NotNull(values, nameof(values)), 1);

    /// <summary>One complex vector.</summary>
    public static implicit operator ColumnSet(Complex[] values) => new(Require.NotNull(values, nameof(values)), 1);

    /// <summary>One real vector per column of the table.</summary>
    public static implicit operator ColumnSet(double[,] values) => new(
        Borrowed.From(Require.NotNull(values, nameof(values))),
        values.GetLength(0),
        values.GetLength(1),
        (values.GetLength(1), 1),
        false);

    internal PinnedColumns PinIn(Arena arena) =>
        new(data, (Rows, Columns), (rowStride, columnStride), IsComplex ? 2 : 1, arena);

    private static int RowsOf(int length, int columns) => length % Require.Dimension(columns, "columns") == 0
        ? length / columns
        : throw Require.Error("values", $"{length} entries do not make {columns} equal columns");
}
