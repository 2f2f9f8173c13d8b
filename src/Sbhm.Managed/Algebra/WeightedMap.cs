namespace Sbhm.Engine.Algebra;

/// <summary>
/// W^½ A D^½, for row weights W and inverse quadrature weights D: A between two spaces with the plain inner product.
/// </summary>
/// <param name="Products">Those of A.</param>
/// <param name="RowScale">W^½.</param>
/// <param name="ColumnScale">D^½; empty for ones.</param>
/// <param name="SquaredFrobeniusNorm">Of the whole product, where it is known.</param>
/// <param name="Entries">The non-zeros of A, where they are known.</param>
/// <param name="Poller">For long work on it.</param>
internal sealed record WeightedMap(
    LinearMap Products, Buffer<double> RowScale, Buffer<double> ColumnScale, double? SquaredFrobeniusNorm,
    double? Entries, Poller Poller)
{
    public int Columns => Products.Columns;

    public int UsedRows { get; } = RowScale.Length - RowScale.Span.Count(0);

    public int LargestRank => Math.Min(UsedRows, Columns);

    /// <summary>W^½ A x, for an x in the caller's units.</summary>
    public void Image(ReadOnlySpan<double> x, Span<double> y)
    {
        Products.Forward(0, x, y);
        Vectors.Multiply(y, RowScale);
    }

    /// <summary>With no weights.</summary>
    public static WeightedMap Plain(LinearMap products, Arena arena, Poller poller)
    {
        var ones = arena.New<double>(products.Rows);
        ones.Span.Fill(1);
        return new(products, ones, default, null, null, poller);
    }

    public static Buffer<double> Roots(ReadOnlySpan<double> weights, Arena arena)
    {
        var roots = arena.Copy(weights);
        foreach (ref double weight in roots.Span)
        {
            weight = Math.Sqrt(weight);
        }

        return roots;
    }

    /// <summary>One for each row that has a weight.</summary>
    public static Buffer<double> Evened(ReadOnlySpan<double> weights, Arena arena)
    {
        var ones = arena.Copy(weights);
        foreach (ref double weight in ones.Span)
        {
            weight = weight > 0 ? 1 : 0;
        }

        return ones;
    }
}
