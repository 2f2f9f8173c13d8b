namespace Sbhm.Engine.Data;

/// <summary>y, and which of its rows are in use. Complex data count as twice as many real rows.</summary>
internal sealed class Measurements
{
    /// <summary>
    /// <paramref name="used"/> has an entry for each measurement, or none for all. So has <paramref name="byColumn"/>
    /// for each entry of y.
    /// </summary>
    public Measurements(ColumnSet y, Buffer<bool> used, Buffer<bool> byColumn, int parts, Arena arena, Poller poller)
        : this(y.PinIn(arena), MaskOf(used, y.Rows, parts, arena), parts)
    {
        (Used, ByColumn) = (used, byColumn);
        for (int entry = 0; !used.IsEmpty && entry < byColumn.Length; entry++)
        {
            byColumn[entry] &= used[entry / y.Columns];
        }

        for (int column = 0; !byColumn.IsEmpty && column < y.Columns; column++)
        {
            using var own = new Arena();
            Require.That(MaskOfColumn(column, own).Span.Contains(1), "mask", $"leaves no row in column {column}");
        }
        Require.That(UsedRows > 0, "mask", "leaves no row");
        Y.RequireAtLeast(double.MinValue, "y", byColumn.IsEmpty ? used : byColumn, poller);
    }

    public Measurements(PinnedColumns y, Buffer<double> mask, int parts) =>
        (Y, Mask, Parts, UsedRows) = (y, mask, parts, mask.Length - mask.Span.Count(0));

    public PinnedColumns Y { get; }

    /// <summary>The caller's mask; empty for all rows.</summary>
    public Buffer<bool> Used { get; }

    /// <summary>Where each column has a mask of its own: all of them, row by row.</summary>
    public Buffer<bool> ByColumn { get; }

    /// <summary>1 for a real row that is used and 0 for one that is not.</summary>
    public Buffer<double> Mask { get; }

    public int UsedRows { get; }

    /// <summary>Is applied to each column as it is read.</summary>
    public Action<Span<double>>? Projection { get; init; }

    /// <summary>What is known of y beside A x. It has one row or all, and one column or all.</summary>
    public PinnedColumns? Background { get; init; }

    /// <summary>The real rows of one measurement.</summary>
    public int Parts { get; }

    /// <summary>One column of y less its background, with zeros in the rows that are masked out.</summary>
    public void Read(int column, Span<double> target)
    {
        Y.CopyColumn(column, target, Parts);
        AddBackground(column, target, -1);
        for (int row = 0; UsedRows < Mask.Length && row < Mask.Length; row++)
        {
            target[row] = Mask[row] == 0 ? 0 : target[row];
        }

        if (Projection is not null)
        {
            Projection(target);
            Vectors.Multiply(target, Mask);
        }
    }

    public void AddBackground(int column, Span<double> target, double factor = 1)
    {
        for (int row = 0; Background is not null && row < Mask.Length; row++)
        {
            target[row] += Mask[row] > 0 ? factor * Background.Part(row / Parts, column, row % Parts) : 0;
        }
    }

    public Buffer<double> MaskOfColumn(int column, Arena arena)
    {
        var mask = arena.New<double>(Mask.Length);
        for (int row = 0; row < mask.Length; row++)
        {
            mask[row] = ByColumn[row / Parts * Y.Columns + column] ? 1 : 0;
        }

        return mask;
    }

    private static Buffer<double> MaskOf(ReadOnlySpan<bool> used, int rows, int parts, Arena arena)
    {
        var mask = arena.New<double>(rows * parts);
        mask.Span.Fill(1);
        for (int row = 0; !used.IsEmpty && row < mask.Length; row++)
        {
            mask[row] = used[row / parts] ? 1 : 0;
        }

        return mask;
    }
}
