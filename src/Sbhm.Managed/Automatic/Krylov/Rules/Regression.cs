namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>
/// A regression is meant to be solved by least squares, unless collinear columns let the noise swamp that x.
/// </summary>
internal static class Regression
{
    // Of ‖x‖²: noise that makes up this much of a least-squares x has swamped it.
    private const double Swamping = 0.25;

    public static bool Shows(ScoredPath path, PathFacts facts) =>
        path.Data.IsRegression
        && (path.Top < ColumnUnits.MostSpread * path.Weakest
            || !IsSwamped(facts.LeastSquares, path.Path.SquaredNorm(path.End)));

    /// <summary>
    /// The noise in a least-squares x has the squared norm variance·Σ 1/σ², and that sum is its time.
    /// </summary>
    public static bool IsSwamped(in PathPoint leastSquares, double squaredNorm) =>
        leastSquares.Residual / Math.Max(1, leastSquares.ResidualDof) * leastSquares.Time > Swamping * squaredNorm;
}
