namespace Sbhm.Engine.Method;

/// <summary>The sizes of one column of y and of its noise, both squared and weighted.</summary>
/// <param name="Column">Of y.</param>
/// <param name="Rows">The real measurements that have a weight.</param>
/// <param name="Square">‖y‖².</param>
/// <param name="Noise">δ², where it is stated.</param>
internal readonly record struct ColumnData(int Column, int Rows, double Square, double? Noise)
{
    /// <summary>The largest weight over their mean where y is. This and the next need levels per row.</summary>
    public double WeightContrast { get; init; }

    /// <summary>That of neighbouring entries of the weighted y.</summary>
    public double Correlation { get; init; }

    /// <summary>Leaves the column in <paramref name="y"/>.</summary>
    public static ColumnData Read(Problem problem, int column, ReadOnlySpan<double> weights, Span<double> y)
    {
        double? noise = null;
        if (problem.Noise is { IsRelative: false } levels)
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
        var sizes =
            new ColumnData(column, rows + problem.ExtraRows, square, noise * (1 + (double)problem.ExtraRows / rows));
        return problem.Noise is { HasProfile: true } && square > 0 ? sizes.WithProfile(y, weights, problem.Data.Parts)
            : sizes;
    }

    private ColumnData WithProfile(ReadOnlySpan<double> y, ReadOnlySpan<double> weights, int lag)
    {
        double plain = 0, lagged = 0;
        for (int row = 0; row < y.Length; row++)
        {
            plain += weights[row] > 0 ? y[row] * y[row] : 0;
            lagged += row < lag ? 0 : Math.Sqrt(weights[row] * weights[row - lag]) * y[row] * y[row - lag];
        }

        return this with { WeightContrast = Vectors.Largest(weights) * plain / Square, Correlation = lagged / Square };
    }
}
