namespace Sbhm;

/// <summary>
/// The curve from which the stop was chosen: one entry for each x that was rated, from the smoothest on. It is empty
/// where the steps were fixed beforehand, and for more than 1000 columns.
/// </summary>
public sealed class Scores
{
    internal Scores(ReadOnlySpan<ScorePoint> points, int chosen)
    {
        var all = points.ToArray();
        (Time, ResidualNorm) = (Array.ConvertAll(all, it => it.Time), Array.ConvertAll(all, it => it.ResidualNorm));
        (DegreesOfFreedom, Score) = (Array.ConvertAll(all, it => it.Dof), Array.ConvertAll(all, it => it.Score));
        Chosen = chosen;
    }

    /// <summary>The regularization parameter: by about 1, A's strongest direction is fitted.</summary>
    public IReadOnlyList<double> Time { get; }

    /// <summary>‖A x − y‖, with the rows weighted by their noise and without the outliers.</summary>
    public IReadOnlyList<double> ResidualNorm { get; }

    /// <summary>The trace of ∂(A x)/∂y; NaN where the rule did not count it.</summary>
    public IReadOnlyList<double> DegreesOfFreedom { get; }

    /// <summary>What the rule minimizes. Only its differences mean anything.</summary>
    public IReadOnlyList<double> Score { get; }

    /// <summary>The index of x, or −1 if the curve is empty.</summary>
    public int Chosen { get; }
}
