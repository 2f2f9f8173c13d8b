namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>
/// The score takes much of y for noise, but A is square and well conditioned. Such a system is meant to be solved,
/// however its y looks.
/// </summary>
internal static class RoughData
{
    /// <summary>The largest squared condition number of such a system.</summary>
    public const double WellPosed = 1e8;

    /// <summary>Under an A that smooths more than this, a rough y is no image of any sound x.</summary>
    private const double VerySmooth = 0.9;

    public static bool Shows(in PathPoint best, ScoredPath path, PathFacts facts) =>
        !path.BelievesNoise && facts.IsWide && path.FitsNearlyAll && best.Residual > Chance.Unexplained * path.Data.Data
        && path.Top < WellPosed * path.Weakest && facts.Smoothing < VerySmooth;
}
