namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>
/// A takes differences, so its inverse smooths the noise. If it is square, it is meant to be inverted.
/// </summary>
internal static class DifferencingKernel
{
    public static bool Shows(ScoredPath path, PathFacts facts) =>
        path.Data.StatedNoise is null && facts.IsWide && path.Top < RoughData.WellPosed * path.Weakest
        && -facts.Smoothing > Math.Max(PathFacts.Smooth, Chance.Deviations / Math.Sqrt(path.Data.Rows));
}
