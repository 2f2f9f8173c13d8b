namespace Sbhm;

/// <summary>Every way of stating the noise, as one variance per real row.</summary>
internal sealed class NoiseLevels
{
    private readonly NoiseKind kind;
    private readonly PinnedColumns levels;
    private readonly Problem problem;

    public NoiseLevels(Noise noise, Problem problem, Arena arena, Pulse pulse)
    {
        (kind, this.problem, levels) = (noise.Kind, problem, noise.Levels.PinIn(arena));
        var (count, per) = kind switch
        {
            NoiseKind.Std => (problem.Y.Rows, "row of A"),
            NoiseKind.Bound => (problem.Blocks.Count, "block"),
            _ => (1, "column of y"),
        };
        Require.Length(levels.Rows == 1 ? count : levels.Rows, count, noise.Name, per);
        Require.That(levels.Columns == 1 || levels.Columns == problem.Columns, noise.Name,
            $"has {levels.Columns} columns but y has {problem.Columns}");
        bool perRow = levels.Rows == problem.Y.Rows && levels.Rows > 1;
        levels.RequireAtLeast(0, noise.Name, perRow ? problem.Options.Mask.Span : default, pulse);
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
    public bool HasProfile => levels.Rows > 1 || (IsBound && problem.Blocks.Longest > problem.DataParts);

    /// <summary>Whether they may differ in another way for each column.</summary>
    public bool HasProfilePerColumn => levels.Rows > 1 && levels.Columns > 1;

    /// <summary>Zero for a row that is masked out. They add up to δ².</summary>
    public void Variances(int column, Span<double> variances)
    {
        ReadOnlySpan<double> mask = problem.Mask;
        var blocks = IsBound
            ? problem.Blocks
            : new Partition(mask.Length, levels.Rows == 1 ? mask.Length : problem.DataParts);
        for (int block = 0; block < blocks.Count; block++)
        {
            var (first, end) = blocks[block];
            double level = levels[block, column];
            int sharers = kind == NoiseKind.Std ? problem.DataParts : end - first - mask[first..end].Count(0);
            for (int row = first; row < end; row++)
            {
                variances[row] = mask[row] == 0 ? 0 : Math.Min(level * level, RowSurvey.LargestSquare) / sharers;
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

        double mean = total / problem.UsedRows;
        for (int row = 0; row < weights.Length; row++)
        {
            weights[row] =
                problem.Mask[row] * (total > 0 ? mean / Math.Max(weights[row], Math.Max(least, 1e-24 * mean)) : 1);
        }
    }

    private int LoudColumn() => Enumerable.Range(0, levels.Columns).FirstOrDefault(column => levels[0, column] > 0);
}
