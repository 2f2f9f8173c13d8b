namespace Sbhm.Engine.Method.Forms;

/// <summary>The rows of A A*, each computed when it is first needed and then shared by all threads.</summary>
internal sealed class GramRows(int rows, int runs, Arena arena)
{
    private const long MostBytes = 256L << 20;

    // A short row is as cheap to read as the kept products, and a tall A makes their update too dear.
    private const int FewestColumns = 32, MostRowsPerColumn = 8;

    private const int Missing = 0, BeingStored = 1, Stored = 2;

    private readonly Table<double> values = arena.NewTable<double>(rows, rows);
    private readonly Buffer<int> states = arena.New<int>(rows);

    /// <summary>
    /// The step from which a run has shown that it is long enough to pay for the rows. The whole matrix costs about
    /// p²/2 plain steps, and a run seldom needs all of it.
    /// </summary>
    public long WorthwhileAfter { get; } = (long)rows * rows / 16 / runs;

    /// <summary>Null unless the Gram form applies. More than two columns are faster side by side in lanes.</summary>
    public static GramRows? Try(Problem problem, BlockSystem system, int runs, Arena arena)
    {
        var model = system.Model;
        return problem.Choices.SkipTau is not null && problem.Regularizer == Regularizer.None && problem.Columns <= 2
            && model is { IsSparse: false, FixedBlocks: null, Columns: >= FewestColumns } && system.Blocks.Longest == 1
            && model.Rows <= (long)MostRowsPerColumn * model.Columns && 8.0 * model.Rows * model.Rows <= MostBytes
            ? new(model.Rows, runs, arena)
            : null;
    }

    /// <summary>Empty until the row has been stored.</summary>
    public Buffer<double> Find(int row) => Volatile.Read(ref states[row]) == Stored ? values[row] : default;

    public void Store(int row, ReadOnlySpan<double> computed)
    {
        if (Interlocked.CompareExchange(ref states[row], BeingStored, Missing) == Missing)
        {
            computed.CopyTo(values[row]);
            Volatile.Write(ref states[row], Stored);
        }
    }
}
