namespace Sbhm.Engine.Automatic.Stops;

/// <summary>
/// Noise is fitted slowly. A residual that collapses with no sign of harm is that of exact data, so the point is kept
/// whatever cross-validation says.
/// </summary>
internal static class CollapsingResidual
{
    // All but the smallest systems get by with this share of their rows left to show the noise.
    private const double LeastDofShare = 0.03;

    // Of the best squared residual: what counts as still falling, and as a collapse that no noise allows.
    private const double Falling = 0.99, Collapse = 1e-3;

    /// <summary>Whether a point leaves too few degrees of freedom to tell noise from none.</summary>
    public static bool HidesNoise(in PathPoint point, int rows) => point.ResidualDof < (rows <= Chance.FewestResidualDof
        ? Chance.FewestResidualDof
        : Math.Min(Chance.FewestResidualDof, 0.5 + LeastDofShare * rows));

    public static bool Shows(in PathPoint best, in PathPoint next, bool hasRisen, in DataSummary data)
    {
        double before = best.Residual - data.Unfittable, now = next.Residual - data.Unfittable;
        bool isHidden = HidesNoise(best, data.Rows);
        return (isHidden || !hasRisen)
            && now <= Math.Max(DataSummary.ExactFit * data.Data, (isHidden ? Falling : Collapse) * before);
    }
}
