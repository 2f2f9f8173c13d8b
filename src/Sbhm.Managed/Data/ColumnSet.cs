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

    /// <summary>Whether the values are floats.</summary>
    internal bool IsSingle { get; init; }

    private (int Rows, long Stride) Fold { get; init; }

    /// <summary>The axes of an array that has more than two.</summary>
    private int[]? Shape { get; init; }

    /// <summary>One vector of floats, which is read in place.</summary>
    public static implicit operator ColumnSet(float[] values) => Of(values);

    /// <summary>One vector per column of the table, or one image.</summary>
    public static implicit operator ColumnSet(float[,] values) => Of(values);

    /// <summary>One stack of projections, or one volume.</summary>
    public static implicit operator ColumnSet(float[,,] values) => Of(values);

    /// <summary>One stack of projections, or one volume.</summary>
    public static implicit operator ColumnSet(double[,,] values) => Of(values);

    /// <summary>One real vector.</summary>
    public static implicit operator ColumnSet(double[] values) => new(Require.NotNull(values, nameof(values)), 1);

    /// <summary>One complex vector.</summary>
    public static implicit operator ColumnSet(Complex[] values) => new(Require.NotNull(values, nameof(values)), 1);

    /// <summary>One real vector per column of the table, or one image of the operator's shape.</summary>
    public static implicit operator ColumnSet(double[,] values) => Of(values);

    /// <summary>A table that has the operator's shape, with all axes but the last as its rows, is one column.</summary>
    internal ColumnSet Flattened(IReadOnlyList<int> shape, string name)
    {
        long entries = Shapes.Entries(shape);
        if (Shape is null && (shape.Count == 1 || Rows == entries || (long)Rows * Columns != entries))
        {
            return this;
        }

        int[] own = Shape ?? [Rows, Columns];
        bool isTransposed = own.Order().SequenceEqual(shape.Order());
        Require.That(Shape is null ? Columns == shape[^1] : own.SequenceEqual(shape), name,
            $"has shape {Shapes.Text(own)} but needs {Shapes.Text(shape)}"
                + (isTransposed ? "; it is transposed" : ""));
        return new(data, (int)entries, 1, (columnStride, 0), IsComplex)
        {
            IsSingle = IsSingle,
            Fold = rowStride == columnStride * Columns ? default : (Columns, rowStride),
        };
    }

    internal PinnedColumns PinIn(Arena arena) =>
        new(data, (Rows, Columns), (rowStride, columnStride), IsComplex ? 2 : 1, arena)
        {
            IsSingle = IsSingle,
            Fold = Fold
        };

    private static ColumnSet Of(Array values)
    {
        int[] shape = [.. Enumerable.Range(0, Require.NotNull(values, nameof(values)).Rank).Select(values.GetLength)];
        int columns = shape.Length == 1 ? 1 : shape[^1], rows = shape.Length == 3 ? shape[0] * shape[1] : shape[0];
        return new(Borrowed.From(values), rows, columns, (columns, 1), false)
        {
            IsSingle = values is float[] or float[,] or float[,,],
            Shape = shape.Length == 3 ? shape : null,
        };
    }

    private static int RowsOf(int length, int columns) => length % Require.Dimension(columns, "columns") == 0
        ? length / columns
        : throw Require.Error("values", $"{length} entries do not make {columns} equal columns");
}
