namespace Sbhm;

/// <summary>
/// The model A in y = A x. It is immutable, and any number of solvers and threads may share it. Arrays that it
/// borrows must not change while a solver uses it.
/// </summary>
public abstract class Operator
{
    private protected Operator(long rows, long columns, bool isComplex)
    {
        Rows = Require.Dimension(rows, "A's row count");
        Columns = Require.Dimension(columns, "A's column count");
        (IsComplex, YShape, XShape) = (isComplex, [Rows], [Columns]);
    }

    private protected Operator(int[] yShape, int[] xShape)
        : this(Shapes.Entries(yShape), Shapes.Entries(xShape), false) => (YShape, XShape) = ([.. yShape], [.. xShape]);

    /// <summary>The axes of y, such as angles and detectors. The last runs fastest.</summary>
    public IReadOnlyList<int> YShape { get; }

    /// <summary>The axes of x, such as the rows and columns of an image.</summary>
    public IReadOnlyList<int> XShape { get; }

    /// <summary>The number of measurements.</summary>
    public int Rows { get; }

    /// <summary>The number of unknowns.</summary>
    public int Columns { get; }

    /// <summary>Whether the entries are complex. Vectors then hold (real, imaginary) pairs.</summary>
    public bool IsComplex { get; }

    internal int Parts => IsComplex ? 2 : 1;

    /// <summary>y = A x.</summary>
    public void Apply(ReadOnlySpan<double> x, Span<double> y) => Apply(x, y, new Poller());

    /// <summary>x = A* y, the conjugate transpose.</summary>
    public void ApplyAdjoint(ReadOnlySpan<double> y, Span<double> x) => ApplyAdjoint(y, x, new Poller());

    /// <summary>An estimate of the spectral norm that errs upwards.</summary>
    public double EstimateNorm() => EstimateNorm(new Poller());

    /// <summary>
    /// The largest relative gap between ⟨A x, y⟩ and ⟨x, A* y⟩ over the blocks, for random x and y.
    /// It is near 1e-16 when the adjoint is right.
    /// </summary>
    public double CheckAdjoint() => CheckAdjoint(new Poller());

    internal void Apply(ReadOnlySpan<double> x, Span<double> y, Poller poller)
    {
        RequireShapes(x, y);
        Require.Finite(x, "x", Parts);
        using var arena = new Arena();
        Bind(arena, poller).NewProducts(arena, poller).Forward(0, x, y);
        Require.Finite(y, "A x", Parts);
    }

    internal void ApplyAdjoint(ReadOnlySpan<double> y, Span<double> x, Poller poller)
    {
        RequireShapes(x, y);
        Require.Finite(y, "y", Parts);
        using var arena = new Arena();
        var products = Bind(arena, poller).NewProducts(arena, poller);
        x.Clear();
        products.AddTransposed(0, y, x);
        Require.Finite(x, "A* y", Parts);
    }

    internal double EstimateNorm(Poller poller)
    {
        using var arena = new Arena();
        var model = Bind(arena, poller);
        var lanczos = new Lanczos(model.NewProducts(arena, poller), default, default, arena);
        return Math.Sqrt(lanczos.SquaredNorm(0, model.Rows, precise: true));
    }

    internal double CheckAdjoint(Poller poller)
    {
        using var arena = new Arena();
        return AdjointCheck.LargestGap(Bind(arena, poller), arena, poller);
    }

    /// <summary>The real operator from real or complex x to real or complex y.</summary>
    internal virtual Model Bind(Arena arena, Poller poller, bool complexX, bool complexY)
    {
        var entries = BindEntries(arena, poller);
        return !complexY ? entries
            : entries is WholeModel ? new ComplexProducts(entries, complexX)
            : new ComplexRows(entries, IsComplex, complexX);
    }

    /// <summary>The rows as they are stored: a complex one has two values per entry.</summary>
    private protected abstract Model BindEntries(Arena arena, Poller poller);

    private Model Bind(Arena arena, Poller poller) => Bind(arena, poller, IsComplex, IsComplex);

    private void RequireShapes(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        Require.Length(x.Length, Columns * Parts, "x", IsComplex ? "part of a column" : "column of A");
        Require.Length(y.Length, Rows * Parts, "y", IsComplex ? "part of a row" : "row of A");
        Require.That(!x.Overlaps(y), "y", "overlaps x");
    }
}
