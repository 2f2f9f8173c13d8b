namespace Sbhm.Engine.Automatic.ActiveSet;

/// <summary>
/// All of A as a few rows B, and a prior whose ∇R* is piecewise linear in each entry. Quadrature weights are folded
/// into the unknowns, and the rows are scaled to a total norm of 1.
/// </summary>
internal sealed class CompressedSystem
{
    private readonly Buffer<double> tails;

    public CompressedSystem(Problem problem, Compression basis, Arena arena)
    {
        (Basis, Rank, Unknowns) = (basis, basis.Rank, problem.Model.Columns);
        RootWeights = WeightedMap.Roots(problem.Space.Weights, arena);
        (Rows, Columns) = (arena.Copy<double>(basis.Rows), arena.New<double>(basis.Rows.Length));
        var columnScale = WeightedMap.Roots(problem.Space.InverseWeights, arena);
        for (int i = 0; i < Rank; i++)
        {
            Vectors.Multiply(Rows.Slice(i * Unknowns, Unknowns), columnScale);
        }

        Norm = Math.Sqrt(Vectors.SquaredNorm(Rows));
        Vectors.Scale(Rows, 1 / Norm);
        (tails, ColumnSquares) = (arena.New<double>(Rank + 1), arena.New<double>(Unknowns));
        for (int i = Rank - 1; i >= 0; i--)
        {
            var row = Rows.Span.Slice(i * Unknowns, Unknowns);
            tails[i] = tails[i + 1] + Vectors.SquaredNorm(row);
            for (int j = 0; j < Unknowns; j++)
            {
                ColumnSquares[j] += row[j] * (Columns[j * Rank + i] = row[j]);
            }
        }

        Kinks = arena.New<Kinks>(Unknowns);
        for (int j = 0; j < Unknowns; j++)
        {
            var (kinks, root) = (problem.Regularizer.KinksOf(j)!.Value, RootWeights.IsEmpty ? 1 : RootWeights[j]);
            Kinks[j] = kinks with { Low = kinks.Low * root, High = kinks.High * root };
        }
    }

    public Compression Basis { get; }

    public int Rank { get; }

    public int Unknowns { get; }

    /// <summary>What the rows were divided by.</summary>
    public double Norm { get; }

    /// <summary>The factors from the caller's x to these unknowns; empty for ones.</summary>
    public Buffer<double> RootWeights { get; }

    /// <summary>B, row after row.</summary>
    public Buffer<double> Rows { get; }

    /// <summary>B, column after column.</summary>
    public Buffer<double> Columns { get; }

    public Buffer<double> ColumnSquares { get; }

    public Buffer<Kinks> Kinks { get; }

    /// <summary>How many of the first rows leave out less than this squared norm.</summary>
    public int RowsAbove(double square)
    {
        int count = 1;
        while (count < Rank && tails[count] >= square)
        {
            count++;
        }

        return count;
    }
}
