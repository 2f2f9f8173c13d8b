namespace Sbhm;

/// <summary>How consecutive rows are grouped into the paper's operators A_i.</summary>
public sealed class Blocks
{
    private readonly int size;
    private readonly OwnedArray<int>? boundaries;

    private Blocks(int size, OwnedArray<int>? boundaries) => (this.size, this.boundaries) = (size, boundaries);

    /// <summary>Blocks of this many rows; the last may be shorter.</summary>
    public static Blocks OfSize(int rows) => new(Require.Dimension(rows, "blocks", parameter: nameof(rows)), null);

    /// <summary>
    /// Block i holds the rows from boundaries[i] up to boundaries[i + 1]. They rise from 0 to the row count.
    /// </summary>
    public static Blocks At(ReadOnlySpan<int> boundaries)
    {
        Require.That(
            boundaries.Length >= 2 && boundaries[0] == 0, "blocks", "boundaries must run from 0 to the row count",
            nameof(boundaries));
        for (int i = 1; i < boundaries.Length; i++)
        {
            if (boundaries[i] <= boundaries[i - 1])
            {
                throw Require.Error(
                    "blocks", $"boundary {i} is {boundaries[i]}, which is not above the one before",
                        nameof(boundaries));
            }
        }

        return new(0, new(boundaries));
    }

    /// <summary><paramref name="parts"/> real rows stand for each of the <paramref name="rows"/>.</summary>
    internal Partition Split(int rows, int parts)
    {
        if (boundaries is null)
        {
            return new(rows * parts, Math.Min(size, rows) * parts);
        }

        Require.That(boundaries[^1] == rows, "blocks", $"the last boundary is {boundaries[^1]} but A has {rows} rows");
        var starts = parts == 1 ? boundaries : new(boundaries.Length);
        for (int i = 0; parts > 1 && i < starts.Length; i++)
        {
            starts.Span[i] = parts * boundaries[i];
        }

        return new(starts);
    }
}
