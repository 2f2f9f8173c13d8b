namespace Sbhm.Engine.Algebra;

/// <summary>
/// Squared spectral norms of blocks of W^½ A D^½, for row weights W and inverse quadrature weights D.
/// </summary>
internal sealed class Lanczos
{
    private const int MostIterations = 100;

    private readonly LinearMap products;
    private readonly Buffer<double> rootWeights, inverseWeights, x, current, previous, image, diagonal, offDiagonal;

    public Lanczos(LinearMap products, Buffer<double> rowWeights, Buffer<double> inverseWeights, Arena arena)
    {
        (this.products, this.inverseWeights) = (products, inverseWeights);
        rootWeights = WeightedMap.Roots(rowWeights, arena);
        x = arena.New<double>(products.Columns);
        Buffer<double> NewRows() => arena.New<double>(products.Rows);
        (current, previous, image) = (NewRows(), NewRows(), NewRows());
        (diagonal, offDiagonal) = (arena.New<double>(MostIterations), arena.New<double>(MostIterations));
    }

    /// <summary>
    /// A precise estimate errs upwards. A rough one is within a few percent and takes a few products.
    /// </summary>
    public double SquaredNorm(int first, int end, bool precise)
    {
        int rows = end - first;
        Span<double> q = current.Span[..rows], before = previous.Span[..rows], next = image.Span[..rows];
        new Generator(1).FillCentered(q);
        foreach (ref double entry in q)
        {
            // Most models have positive entries, and then the leading vector has too.
            entry += 0.7;
        }

        Vectors.Scale(q, 1 / Math.Sqrt(Vectors.SquaredNorm(q)));
        before.Clear();
        double estimate = 0, unit = 0, coupling = 0;
        for (int k = 0, calm = 0; k < MostIterations; k++)
        {
            ApplyGram(first, q, next);
            unit = k == 0 ? Vectors.Dot(q, next) : unit;
            Require.That(double.IsFinite(unit), "A", "holds a NaN or an infinity, or its norm overflows");
            Require.That(unit >= -1e-8 * Math.Sqrt(Vectors.SquaredNorm(next)) || k > 0, "A",
                "its adjoint does not match its forward product");
            if (unit < 1e-300)
            {
                return 0;
            }

            Vectors.Scale(next, 1 / unit);
            diagonal[k] = Vectors.Dot(q, next);
            Vectors.AddScaled(next, next, -diagonal[k], q);
            Vectors.AddScaled(next, next, -coupling, before);
            offDiagonal[k] = coupling = Math.Sqrt(Vectors.SquaredNorm(next));
            double last = estimate;
            estimate = LargestEigenvalue(k + 1);
            calm = estimate - last <= (precise ? 1e-14 : 0.02) * estimate ? calm + 1 : 0;
            if (coupling <= 1e-13 * estimate || calm == (precise ? 4 : 1) || (k + 1 == rows && rows <= 2))
            {
                return unit * estimate * (calm > 0 && !precise ? 1.05 : 1 + 1e-12);
            }

            q.CopyTo(before);
            next.CopyTo(q);
            Vectors.Scale(q, 1 / coupling);
        }

        // Kuczyński and Woźniakowski (1992): a larger shortfall has a chance below one in a million.
        double shortfall = Math.Pow(Math.Log(1.648e6 * Math.Sqrt(rows)) / (2 * MostIterations - 1), 2);
        return unit * estimate / (1 - shortfall);
    }

    private void ApplyGram(int first, ReadOnlySpan<double> q, Span<double> result)
    {
        ReadOnlySpan<double> weights = rootWeights.IsEmpty ? default : rootWeights.Span[first..];
        q.CopyTo(result);
        Vectors.Multiply(result, weights);
        products.AddTransposed(first, result, x);
        Vectors.Multiply(x, inverseWeights);
        products.Forward(first, x, result);
        Vectors.Multiply(result, weights);
        products.ClearColumnsOf(first, q.Length, x);
    }

    /// <summary>Bisection: a shift is above every eigenvalue when all the pivots of shift − T are positive.</summary>
    private double LargestEigenvalue(int size)
    {
        double low = 0, high = 0;
        for (int k = 0; k < size; k++)
        {
            high = Math.Max(high, diagonal[k] + (k + 1 < size ? offDiagonal[k] : 0) + (k > 0 ? offDiagonal[k - 1] : 0));
        }

        for (int halving = 0; halving < 54 && size > 1; halving++)
        {
            double shift = (low + high) / 2, pivot = shift - diagonal[0];
            for (int k = 1; k < size && pivot > 0; k++)
            {
                pivot = shift - diagonal[k] - offDiagonal[k - 1] * offDiagonal[k - 1] / pivot;
            }

            (low, high) = pivot > 0 ? (low, shift) : (shift, high);
        }

        return high;
    }
}
