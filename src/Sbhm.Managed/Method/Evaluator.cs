namespace Sbhm.Engine.Method;

/// <summary>Measures an x on the caller's rows, with scratch that the columns of one run use in turn.</summary>
internal sealed class Evaluator(Problem problem, Arena arena, Poller poller)
{
    private readonly LinearMap products = problem.Model.NewProducts(arena, poller);

    public Buffer<double> Rows { get; } = arena.New<double>(problem.Model.Rows);

    public Buffer<double> OtherRows { get; } = arena.New<double>(problem.Model.Rows);

    public Buffer<double> X { get; } = arena.New<double>(problem.Model.Columns);

    /// <summary>‖A x − y‖ over the rows in use.</summary>
    public double ResidualNorm(int column, ReadOnlySpan<double> x)
    {
        problem.Data.Read(column, Rows);
        products.Forward(0, x, OtherRows);
        Vectors.AddScaled(Rows, OtherRows, -1, Rows);
        Vectors.Multiply(Rows, problem.Data.Mask);
        return Math.Sqrt(Vectors.SquaredNorm(Rows));
    }

    /// <summary>
    /// The largest entry after one steepest-descent step from zero: a rough size of x, in its own units.
    /// </summary>
    public double ScaleOfSolution(int column, ReadOnlySpan<double> weights)
    {
        problem.Data.Read(column, Rows);
        Vectors.Multiply(Rows, weights);
        X.Span.Clear();
        products.AddTransposed(0, Rows, X);
        double largest = 0;
        foreach (double entry in X.Span)
        {
            largest = Math.Max(largest, Math.Abs(entry));
        }

        if (largest == 0)
        {
            return 0;
        }

        Vectors.Scale(X, 1 / largest);
        products.Forward(0, X, OtherRows);
        double fit = Vectors.Dot(OtherRows, Rows);
        OtherRows.Span.CopyTo(Rows);
        Vectors.Multiply(Rows, weights);
        return Math.Abs(fit / Vectors.Dot(OtherRows, Rows));
    }
}
