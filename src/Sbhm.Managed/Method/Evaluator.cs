namespace Sbhm.Engine.Method;

/// <summary>
/// Reads columns and measures an x on the caller's rows, for the columns of one run in turn. What it returns is valid
/// until it next returns rows.
/// </summary>
internal sealed class Evaluator(Problem problem, LinearMap products, Workspace rows, Workspace image,
    Workspace unknowns)
{
    // Scratch with fewer entries is not worth the time of getting it again.
    private const int Large = 1 << 20;

    public Evaluator(Problem problem, Arena arena, Poller poller)
        : this(problem, problem.Model.NewProducts(arena, poller), new(problem.Model.Rows, arena),
            new(problem.Model.Rows, arena), new(problem.Model.Columns, arena))
    {
        // Stepping must not allocate.
        _ = (Rows, Image, X);
    }

    public LinearMap Products => products;

    /// <summary>Scratch of the size of x.</summary>
    public Buffer<double> X => unknowns.Values;

    /// <summary>
    /// Whether a product in doubles costs more than an epoch, and its scratch as much memory as a run.
    /// </summary>
    public bool IsLargeScan => problem.Model is ScanModel { Columns: >= Large };

    private Buffer<double> Rows => rows.Values;

    private Buffer<double> Image => image.Values;

    /// <summary>With the same scratch, for other data on the same A.</summary>
    public Evaluator For(Problem other) => new(other, products, rows, image, unknowns);

    /// <summary>Gives a volume's scratch back, or only <see cref="X"/>.</summary>
    public void FreeIfLarge(bool onlyX = false)
    {
        foreach (var workspace in !IsLargeScan ? [] : onlyX ? [unknowns]
            : (ReadOnlySpan<Workspace>)[rows, image, unknowns])
        {
            workspace.Free();
        }
    }

    /// <summary>A column's sizes, and the column itself, which the caller may change.</summary>
    public (ColumnData Data, Buffer<double> Y) Read(int column, ReadOnlySpan<double> weights) =>
        (ColumnData.Read(problem, column, weights, Rows), Rows);

    /// <summary>The column, in a place that leaves the rows that were last returned as they are.</summary>
    public Buffer<double> ReadAside(int column)
    {
        problem.Data.Read(column, Image);
        return Image;
    }

    /// <summary>y − A x, less the offsets of a scan's detector, with zeros in the rows that are masked out.</summary>
    public Buffer<double> Residual(int column, ReadOnlySpan<double> x, ReadOnlySpan<double> offsets)
    {
        Residual(column, x, offsets, Rows);
        return Rows;
    }

    /// <summary>The same into a target, which leaves the rows that were last returned as they are.</summary>
    public void Residual(int column, ReadOnlySpan<double> x, ReadOnlySpan<double> offsets, Span<double> target)
    {
        problem.Data.Read(column, target);
        Products.Forward(0, x, Image);
        Vectors.AddScaled(target, target, -1, Image);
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
        Products.Forward(0, X, Image);
        return largest > 0 ? largest / Vectors.WeightedSquare(Image, weights) : 0;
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
        Products.Forward(0, X, Image);
        double fit = Vectors.Dot(Image, Rows);
        Vectors.Multiply(Rows, Image, weights);
        return Math.Abs(fit / Vectors.Dot(Image, Rows));
    }

    /// <summary>Leaves W y in the rows, and Aᵀ W y in X.</summary>
    private double LargestOfGradient(int column, ReadOnlySpan<double> weights)
    {
        problem.Data.Read(column, Rows);
        Vectors.Multiply(Rows, weights);
        X.Span.Clear();
        Products.AddTransposed(0, Rows, X);
        return Vectors.LargestSize(X);
    }
}
