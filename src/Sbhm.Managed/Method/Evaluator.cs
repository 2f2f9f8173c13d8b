namespace Sbhm.Engine.Method;

/// <summary>
/// Reads columns and measures an x on the caller's rows, for the columns of one run in turn. What it returns is valid
/// until it next returns rows.
/// </summary>
internal sealed class Evaluator(
    Problem problem, LinearMap products, Buffer<double> rows, Buffer<double> image, Buffer<double> unknowns)
{
    public Evaluator(Problem problem, Arena arena, Poller poller)
        : this(problem, problem.Model.NewProducts(arena, poller), arena.New<double>(problem.Model.Rows),
            arena.New<double>(problem.Model.Rows), arena.New<double>(problem.Model.Columns))
    {
    }

    public LinearMap Products => products;

    /// <summary>Scratch of the size of x.</summary>
    public Buffer<double> X => unknowns;

    /// <summary>With the same scratch, for other data on the same A.</summary>
    public Evaluator For(Problem other) => new(other, products, rows, image, unknowns);

    /// <summary>A column's sizes, and the column itself, which the caller may change.</summary>
    public (ColumnData Data, Buffer<double> Y) Read(int column, ReadOnlySpan<double> weights) =>
        (ColumnData.Read(problem, column, weights, rows), rows);

    /// <summary>The column, in a place that leaves the rows that were last returned as they are.</summary>
    public Buffer<double> ReadAside(int column)
    {
        problem.Data.Read(column, image);
        return image;
    }

    /// <summary>y − A x, less the offsets of a scan's detector, with zeros in the rows that are masked out.</summary>
    public Buffer<double> Residual(int column, ReadOnlySpan<double> x, ReadOnlySpan<double> offsets)
    {
        Residual(column, x, offsets, rows);
        return rows;
    }

    /// <summary>The same into a target, which leaves the rows that were last returned as they are.</summary>
    public void Residual(int column, ReadOnlySpan<double> x, ReadOnlySpan<double> offsets, Span<double> target)
    {
        problem.Data.Read(column, target);
        Products.Forward(0, x, image);
        Vectors.AddScaled(target, target, -1, image);
        for (var rest = target; !offsets.IsEmpty && !rest.IsEmpty; rest = rest[offsets.Length..])
        {
            Vectors.AddScaled(rest[..offsets.Length], rest, -1, offsets);
        }

        Vectors.Multiply(target, problem.Data.Mask);
    }

    /// <summary>
    /// The multiple of the column most like y that fits y best: about the largest entry of a sparse x.
    /// </summary>
    public double SizeOfStrongestEntry(int column, ReadOnlySpan<double> weights)
    {
        double largest = LargestOfGradient(column, weights);
        int strongest = Math.Max(0, X.Span.IndexOfAny(largest, -largest));
        X.Span.Clear();
        X[strongest] = 1;
        Products.Forward(0, X, image);
        return largest > 0 ? largest / Vectors.WeightedSquare(image, weights) : 0;
    }

    /// <summary>
    /// The largest entry after one steepest-descent step from zero: a rough size of x, in its own units.
    /// </summary>
    public double ScaleOfSolution(int column, ReadOnlySpan<double> weights)
    {
        double largest = LargestOfGradient(column, weights);
        if (largest == 0)
        {
            return 0;
        }

        Vectors.Scale(X, 1 / largest);
        Products.Forward(0, X, image);
        double fit = Vectors.Dot(image, rows);
        Vectors.Multiply(rows, image, weights);
        return Math.Abs(fit / Vectors.Dot(image, rows));
    }

    /// <summary>Leaves W y in the rows, and Aᵀ W y in X.</summary>
    private double LargestOfGradient(int column, ReadOnlySpan<double> weights)
    {
        problem.Data.Read(column, rows);
        Vectors.Multiply(rows, weights);
        X.Span.Clear();
        Products.AddTransposed(0, rows, X);
        return Vectors.LargestSize(X);
    }
}
