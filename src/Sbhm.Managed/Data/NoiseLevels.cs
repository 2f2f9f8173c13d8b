namespace Sbhm.Engine.Data;

/// <summary>Every way of stating the noise, as one variance per real row.</summary>
internal sealed class NoiseLevels
{
    private readonly NoiseKind kind;
    private readonly PinnedColumns levels;
    private readonly Measurements rows;
    private readonly Partition blocks;

    public NoiseLevels(Noise noise, Measurements rows, Partition blocks, Arena arena, Poller poller)
    {
        (kind, this.rows, this.blocks, levels) = (noise.Kind, rows, blocks, noise.Levels.PinIn(arena));
        var (count, per) = kind switch
        {
            NoiseKind.Std => (rows.Y.Rows, "row of A"),
            NoiseKind.Bound => (blocks.Count, "block"),
            _ => (1, "column of y"),
        };
        Require.Length(levels.Rows == 1 ? count : levels.Rows, count, noise.Name, per);
        Require.That(levels.Columns == 1 || levels.Columns == rows.Y.Columns, noise.Name,
            $"has {levels.Columns} columns but y has {rows.Y.Columns}");
        bool perRow = levels.Rows == rows.Y.Rows && levels.Rows > 1;
        levels.RequireAtLeast(0, noise.Name, perRow ? rows.Used.Span : default, poller);
        IsZero = true;
        for (int column = 0; column < levels.Columns && IsZero; column++)
        {
            for (int row = 0; row < levels.Rows; row++)
            {
                IsZero &= !(levels[row, column] > 0);
            }
        }
    }

    public bool IsBound => kind == NoiseKind.Bound;

    public bool IsZero { get; }

    /// <summary>Whether the rows may differ in their noise.</summary>
    public bool HasProfile => levels.Rows > 1 || (IsBound && blocks.Longest > rows.Parts);

    /// <summary>Whether they may differ in another way for each column.</summary>
    public bool HasProfilePerColumn => levels.Rows > 1 && levels.Columns > 1;

    /// <summary>Zero for a row that is masked out. They add up to δ².</summary>
    public void Variances(int column, Span<double> variances)
    {
        ReadOnlySpan<double> mask = rows.Mask;
        var groups = IsBound ? blocks : new Partition(mask.Length, levels.Rows == 1 ? mask.Length : rows.Parts);
        for (int block = 0; block < groups.Count; block++)
        {
            var (first, end) = groups[block];
            double level = levels[block, column];
            int sharers = kind == NoiseKind.Std ? rows.Parts : end - first - mask[first..end].Count(0);
            for (int row = first; row < end; row++)
            {
                variances[row] = mask[row] == 0 ? 0 : Math.Min(level * level, Require.LargestSquare) / sharers;
            }
        }
    }

    /// <summary>
    /// Weights that give every row the mean variance. A row without noise counts as the quietest other one.
    /// </summary>
    public void Whiten(int column, Span<double> weights)
    {
        Variances(HasProfilePerColumn ? column : LoudColumn(), weights);
        double total = 0, least = double.PositiveInfinity;
        foreach (double variance in weights)
        {
            (total, least) = (total + variance, variance > 0 ? Math.Min(least, variance) : least);
        }

        double mean = total / rows.UsedRows;
        for (int row = 0; row < weights.Length; row++)
        {
            weights[row] =
                rows.Mask[row] * (total > 0 ? mean / Math.Max(weights[row], Math.Max(least, 1e-24 * mean)) : 1);
        }
    }

    private int LoudColumn() => Enumerable.Range(0, levels.Columns).FirstOrDefault(column => levels[0, column] > 0);
}
