namespace Sbhm.Engine.Data;

/// <summary>Every way of stating the noise, as one variance per real row.</summary>
internal sealed class NoiseLevels
{
    // A level this many times the largest of the quieter measurements says that its own is worthless.
    private const double Worthless = 1e6;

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
        levels.RequireAtLeast(0, noise.Name, !perRow ? default : levels.Columns > 1 && !rows.ByColumn.IsEmpty
            ? rows.ByColumn : rows.Used, poller, mayBeInfinite: perRow);
        IsZero = true;
        for (int column = 0; column < levels.Columns && IsZero; column++)
        {
            for (int row = 0; row < levels.Rows; row++)
            {
                IsZero &= !(levels[row, column] > 0);
            }
        }
    }

    /// <summary>From the variances of the real rows. Where they are all the same, it has no profile.</summary>
    public NoiseLevels(ReadOnlySpan<double> variances, Measurements rows, Partition blocks, Arena arena)
    {
        var table = arena.NewTable<double>(1, variances.ContainsAnyExcept(variances[0]) ? rows.Y.Rows : 1);
        for (int row = 0; row < table.Width; row++)
        {
            table[0][row] = Math.Sqrt(variances[row * rows.Parts] * rows.Parts);
        }

        (kind, this.rows, this.blocks, levels) = (NoiseKind.Std, rows, blocks, PinnedColumns.Of(table, 1, arena));
    }

    private NoiseLevels(NoiseLevels all, Measurements rows, PinnedColumns levels) =>
        (kind, this.rows, blocks, this.levels, IsZero, IsRelative) =
        (all.kind, rows, all.blocks, levels, all.IsZero, all.IsRelative);

    /// <summary>Whether only the ratios of the levels are known.</summary>
    public bool IsRelative { get; init; }

    public bool IsBound => kind == NoiseKind.Bound;

    public bool IsZero { get; }

    /// <summary>Whether the rows may differ in their noise.</summary>
    public bool HasProfile => levels.Rows > 1 || (IsBound && blocks.Longest > rows.Parts);

    /// <summary>Whether they may differ in another way for each column.</summary>
    public bool HasProfilePerColumn => levels.Rows > 1 && levels.Columns > 1;

    /// <summary>The caller's mask, less the rows whose standard deviation is infinite in every column.</summary>
    public static Buffer<bool> UsedRows(ReadOnlySpan<bool> mask, Noise? noise, int count, Arena arena)
    {
        Require.Length(mask.IsEmpty ? count : mask.Length, count, "mask", "row of A");
        if (noise is not { Kind: not NoiseKind.Norm } || noise.Levels.Rows != count || count == 1)
        {
            return arena.Copy(mask);
        }

        var (levels, used) = (noise.Levels.PinIn(arena), arena.New<bool>(count));
        for (int row = 0; row < count; row++)
        {
            for (int column = 0; column < levels.Columns && !used[row] && (mask.IsEmpty || mask[row]); column++)
            {
                used[row] = !double.IsPositiveInfinity(levels[row, column]);
            }
        }

        Require.That(used.Span.Contains(true) || !(mask.IsEmpty || mask.Contains(true)), noise.Name, "leaves no row");
        return used;
    }

    /// <summary>The same levels for other rows in use.</summary>
    public NoiseLevels For(Measurements own) => new(this, own, levels);

    /// <summary>The levels of one column, for its own rows.</summary>
    public NoiseLevels ForColumn(int column, Measurements own, Arena arena) =>
        new(this, own, levels.Column(column, arena));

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
    /// Weights that give every row the mean variance. A row without noise counts as the quietest other one, and
    /// one with a worthless level gets none.
    /// </summary>
    public void Whiten(int column, Span<double> weights)
    {
        column = HasProfilePerColumn ? column : LoudColumn();
        double most = MostVariance(column, weights), total = 0, least = double.PositiveInfinity;
        int count = 0;
        for (int row = 0; row < weights.Length; row++)
        {
            if (rows.Mask[row] > 0 && weights[row] is var variance && variance <= most)
            {
                (total, count, least) = (total + variance, count + 1, variance > 0 ? Math.Min(least, variance) : least);
            }
        }

        double mean = total / count;
        for (int row = 0; row < weights.Length; row++)
        {
            weights[row] = weights[row] > most ? 0
                : rows.Mask[row] * (total > 0 ? mean / Math.Max(weights[row], Math.Max(least, 1e-24 * mean)) : 1);
        }
    }

    /// <summary>Writes the variances, and returns the largest that is worth a weight.</summary>
    private double MostVariance(int column, Span<double> variances)
    {
        using var arena = new Arena();
        var y = arena.New<double>(variances.Length);
        rows.Read(column, y);
        Variances(column, variances);
        double quietest = double.PositiveInfinity, size = 0;
        for (int row = 0; row < y.Length; row++)
        {
            // A measurement within its own noise, such as a stand-in for a missing one, says nothing of y's size.
            quietest = variances[row] > 0 ? Math.Min(quietest, variances[row]) : quietest;
            size = y[row] * y[row] > variances[row] ? Math.Max(size, y[row] * y[row]) : size;
        }

        double most = Worthless * Worthless * Math.Max(size, quietest);
        return Math.Max(Math.Min(most, Require.LargestSquare / 1e10), Math.Min(quietest, Require.LargestSquare));
    }

    private int LoudColumn() => Enumerable.Range(0, levels.Columns).FirstOrDefault(column => levels[0, column] > 0);
}
