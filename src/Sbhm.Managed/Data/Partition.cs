namespace Sbhm.Engine.Data;

/// <summary>The real rows of each block.</summary>
internal sealed class Partition
{
    private readonly int rows;
    private readonly OwnedArray<int>? starts;

    public Partition(int rows, int size) => (this.rows, Longest, Count) = (rows, size, (rows - 1) / size + 1);

    public Partition(OwnedArray<int> starts)
    {
        (this.starts, rows, Count) = (starts, starts[^1], starts.Length - 1);
        for (int block = 0; block < Count; block++)
        {
            Longest = Math.Max(Longest, starts[block + 1] - starts[block]);
        }
    }

    public int Count { get; }

    public int Longest { get; }

    public (int First, int End) this[int block] => starts is null
        ? (block * Longest, (int)Math.Min(rows, (block + 1L) * Longest))
        : (starts[block], starts[block + 1]);

    /// <summary>The blocks that have a row with a weight.</summary>
    public int CountLive(ReadOnlySpan<double> weights)
    {
        int live = Longest == 1 ? weights.Length - weights.Count(0) : 0;
        for (int block = 0; Longest > 1 && block < Count; block++)
        {
            live += weights[this[block].First..this[block].End].ContainsAnyExcept(0) ? 1 : 0;
        }

        return live;
    }

    public int BlockOf(int row)
    {
        int found = starts is null ? row / Longest : starts.Span.BinarySearch(row);
        return found >= 0 ? found : ~found - 1;
    }
}
