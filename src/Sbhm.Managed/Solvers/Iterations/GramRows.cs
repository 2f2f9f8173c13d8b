namespace Sbhm;

/// <summary>The rows of A A*, each computed when it is first needed and then shared by all threads.</summary>
internal sealed unsafe class GramRows
{
    private const long MostBytes = 256L << 20;

    private readonly int rows;
    private readonly double* values;
    private readonly int* states;

    private GramRows(int rows, int runs, Arena arena)
    {
        this.rows = rows;
        values = arena.Allocate<double>((long)rows * rows);
        states = arena.Allocate<int>(rows);

        // The whole matrix costs about p²/2 plain steps, and a run seldom needs all of it.
        WorthwhileAfter = (long)rows * rows / 16 / runs;
    }

    /// <summary>The step from which a run has shown that it is long enough to pay for the rows.</summary>
    public long WorthwhileAfter { get; }

    public static GramRows? Try(Problem problem, int runs, Arena arena) =>
        problem.Options is { SkipTau: not null, Regularizer: null }
        && problem.Model is { IsSparse: false, FixedBlocks: null } && problem.Blocks.Longest == 1
        && problem.Columns <= 2 && problem.Model.Columns >= 32 && problem.Model.Rows <= 8L * problem.Model.Columns
        && 8.0 * problem.Model.Rows * problem.Model.Rows <= MostBytes
            ? new(problem.Model.Rows, runs, arena)
            : null;

    /// <summary>Null until the row has been stored.</summary>
    public double* Find(int row) => Volatile.Read(ref states[row]) == 2 ? values + (long)row * rows : null;

    public void Store(int row, ReadOnlySpan<double> computed)
    {
        if (Interlocked.CompareExchange(ref states[row], 1, 0) == 0)
        {
            computed.CopyTo(new(values + (long)row * rows, rows));
            Volatile.Write(ref states[row], 2);
        }
    }
}
