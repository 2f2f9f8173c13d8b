namespace Sbhm.Engine.Hosting;

/// <summary>
/// Reads the caller's table in place. Strides count entries, and a complex entry is two doubles.
/// </summary>
internal sealed unsafe class PinnedColumns(
    Borrowed values, (int Rows, int Columns) shape, (long Row, long Column) strides, int parts, Arena arena)
{
    private readonly byte* data = (byte*)values.PinIn(arena);

    // A single row or column is repeated for every index.
    private readonly long rowStride = shape.Rows == 1 ? 0 : strides.Row;
    private readonly long columnStride = shape.Columns == 1 ? 0 : strides.Column;

    public int Rows => shape.Rows;

    public int Columns => shape.Columns;

    /// <summary>Whether the values are real floats.</summary>
    public bool IsSingle { get; init; }

    /// <summary>For an image whose lines have gaps: after so many rows, the next lie a stride from the first.</summary>
    public (int Rows, long Stride) Fold { get; init; }

    public double this[int row, int column] => Part(Entry(row, column), 0);

    /// <summary>The real or the imaginary part of an entry.</summary>
    public double Part(int row, int column, int part) => part < parts ? Part(Entry(row, column), part) : 0;

    /// <summary>A table with a row for each column.</summary>
    public static PinnedColumns Of(Table<double> columns, int parts, Arena owner) =>
        new(new(columns.Pointer), (columns.Width / parts, columns.Rows), (1, columns.Width / parts), parts, owner);

    /// <summary>One column by itself. It lasts as long as this does.</summary>
    public PinnedColumns Column(int column, Arena owner) =>
        new(new(Entry(0, column)), (Rows, 1), (rowStride, 0), parts, owner) { IsSingle = IsSingle, Fold = Fold };

    /// <summary>
    /// Writes <paramref name="targetParts"/> doubles per entry; real values get a zero imaginary part.
    /// </summary>
    public void CopyColumn(int column, Span<double> target, int targetParts)
    {
        if (IsContiguous && parts == targetParts)
        {
            new ReadOnlySpan<double>(Entry(0, column), Rows * parts).CopyTo(target);
            return;
        }

        for (int row = 0; row < Rows; row++)
        {
            byte* entry = Entry(row, column);
            target[row * targetParts] = Part(entry, 0);
            if (targetParts == 2)
            {
                target[2 * row + 1] = parts == 2 ? Part(entry, 1) : 0;
            }
        }
    }

    /// <summary>
    /// Checks every row that <paramref name="used"/> keeps, or every entry if it has one for each. No mask keeps all.
    /// </summary>
    public void RequireAtLeast(
        double least, string name, ReadOnlySpan<bool> used, Poller poller, bool mayBeInfinite = false,
        string why = "")
    {
        long tally = 0;
        bool byRows = Math.Abs(columnStride) <= Math.Abs(rowStride) && Columns > 1;
        (int outer, int inner) = byRows ? (Rows, Columns) : (Columns, Rows);
        for (int a = 0; a < outer; a++)
        {
            for (int b = 0; b < inner; b++)
            {
                (int row, int column) = byRows ? (a, b) : (b, a);
                byte* entry = Entry(row, column);
                double value = Part(entry, double.IsFinite(Part(entry, 0)) ? parts - 1 : 0);
                if (!((mayBeInfinite || double.IsFinite(value)) && value >= least)
                    && (used.IsEmpty || used[used.Length == Rows ? row : row * Columns + column]))
                {
                    string position = Columns == 1 ? $"{row}" : $"({row}, {column})";
                    throw Require.Error(
                        name, $"entry {position} is {value}" + (value < least && least == 0 ? $", below 0{why}" : ""));
                }
            }

            poller.Count(ref tally, inner);
        }
    }

    private bool IsContiguous => rowStride == 1 && !IsSingle && Fold.Rows == 0;

    [MethodImpl(AggressiveInlining)]
    private double Part(byte* entry, int part) => IsSingle ? *(float*)entry : ((double*)entry)[part];

    [MethodImpl(AggressiveInlining)]
    private byte* Entry(int row, int column)
    {
        long offset = Fold.Rows == 0 ? row * rowStride : row % Fold.Rows * rowStride + row / Fold.Rows * Fold.Stride;
        return data + (offset + column * columnStride) * (IsSingle ? sizeof(float) : parts * sizeof(double));
    }
}
