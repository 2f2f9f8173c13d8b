namespace Sbhm.Engine.Method;

/// <summary>Measures an x on the caller's rows, with scratch that the columns of one run use in turn.</summary>
internal sealed class Evaluator(
    Problem problem, LinearMap products, Buffer<double> rows, Buffer<double> otherRows, Buffer<double> unknowns)
{
    public Evaluator(Problem problem, Arena arena, Poller poller)
        : this(problem, problem.Model.NewProducts(arena, poller), arena.New<double>(problem.Model.Rows),
            arena.New<double>(problem.Model.Rows), arena.New<double>(problem.Model.Columns))
    {
    }

    public LinearMap Products => products;

    public Buffer<double> Rows => rows;

    public Buffer<double> OtherRows => otherRows;

    public Buffer<double> X => unknowns;

    /// <summary>With the same scratch, for other data on the same A.</summary>
    public Evaluator For(Problem other) => new(other, products, rows, otherRows, unknowns);

    /// <summary>‖A x − y‖ over the rows in use. It leaves the residual in <see cref="Rows"/>.</summary>
    public double ResidualNorm(int column, ReadOnlySpan<double> x)
    {
        Residual(column, x, Rows);
        return Math.Sqrt(Vectors.SquaredNorm(Rows));
    }

    /// <summary>y − A x, with zeros in the rows that are masked out.</summary>
    public void Residual(int column, ReadOnlySpan<double> x, Span<double> target)
    {
        problem.Data.Read(column, target);
        Products.Forward(0, x, OtherRows);
        Vectors.AddScaled(target, target, -1, OtherRows);
        Vectors.Multiply(target, problem.Data.Mask);
    }

    /// <summary>
    /// The largest entry after one steepest-descent step from zero: a rough size of x, in its own units.
    /// </summary>
    public double ScaleOfSolution(int column, ReadOnlySpan<double> weights)
    {
        problem.Data.Read(column, Rows);
        Vectors.Multiply(Rows, weights);
        X.Span.Clear();
        Products.AddTransposed(0, Rows, X);
        double largest = Vectors.LargestSize(X);
        if (largest == 0)
        {
            return 0;
        }

        Vectors.Scale(X, 1 / largest);
        Products.Forward(0, X, OtherRows);
        double fit = Vectors.Dot(OtherRows, Rows);
        OtherRows.Span.CopyTo(Rows);
        Vectors.Multiply(Rows, weights);
        return Math.Abs(fit / Vectors.Dot(OtherRows, Rows));
    }
}
