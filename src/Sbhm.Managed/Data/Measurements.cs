namespace Sbhm.Engine.Data;

/// <summary>y, and which of its rows are in use. Complex data count as twice as many real rows.</summary>
internal sealed class Measurements
{
    public Measurements(ColumnSet y, ReadOnlyMemory<bool> used, int parts, Arena arena, Poller poller)
    {
        (Used, Parts) = (used, parts);
        Require.Length(used.IsEmpty ? y.Rows : used.Length, y.Rows, "mask", "row of A");
        Mask = arena.New<double>(y.Rows * parts);
        Mask.Span.Fill(1);
        for (int row = 0; !used.IsEmpty && row < Mask.Length; row++)
        {
            Mask[row] = used.Span[row / parts] ? 1 : 0;
        }

        UsedRows = Mask.Length - Mask.Span.Count(0);
        Require.That(UsedRows > 0, "mask", "leaves no row");
        Y = y.PinIn(arena);
        Y.RequireAtLeast(double.MinValue, "y", used.Span, poller);
    }

    public PinnedColumns Y { get; }

    /// <summary>The caller's mask; empty for all rows.</summary>
    public ReadOnlyMemory<bool> Used { get; }

    /// <summary>1 for a real row that is used and 0 for one that is not.</summary>
    public Buffer<double> Mask { get; }

    public int UsedRows { get; }

    /// <summary>The real rows of one measurement.</summary>
    public int Parts { get; }

    /// <summary>One column of y, with zeros in the rows that are masked out.</summary>
    public void Read(int column, Span<double> target)
    {
        Y.CopyColumn(column, target, Parts);
        for (int row = 0; UsedRows < Mask.Length && row < Mask.Length; row++)
        {
            target[row] = Mask[row] == 0 ? 0 : target[row];
        }
    }
}
