namespace Sbhm.Engine.Method;

/// <summary>The sizes of one column of y and of its noise, both squared and weighted.</summary>
/// <param name="Column">Of y.</param>
/// <param name="Rows">The real measurements that have a weight.</param>
/// <param name="Square">‖y‖².</param>
/// <param name="Noise">δ², where it is stated.</param>
internal readonly record struct ColumnData(int Column, int Rows, double Square, double? Noise)
{
    /// <summary>Leaves the column in <paramref name="y"/>.</summary>
    public static ColumnData Read(Problem problem, int column, ReadOnlySpan<double> weights, Span<double> y)
    {
        double? noise = null;
        if (problem.Noise is { } levels)
        {
            levels.Variances(column, y);
            for (int row = 0; levels.HasProfile && row < y.Length; row++)
            {
                y[row] = weights[row] > 0 ? y[row] : 0;
            }

            noise = Vectors.Dot(y, problem.Data.Mask);
        }

        problem.Data.Read(column, y);
        double square = Vectors.WeightedSquare(y, weights);
        Require.That(
            square <= Require.LargestSquare && (square >= 1 / Require.LargestSquare || !y.ContainsAnyExcept(0)),
            "y", "has a norm outside 1e-140 to 1e140; rescale it");
        int rows = weights.Length - weights.Count(0);
        return new(column, rows + problem.ExtraRows, square, noise * (1 + (double)problem.ExtraRows / rows));
    }
}
