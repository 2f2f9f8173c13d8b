namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>A takes differences, so its inverse smooths the noise. If it is square, it is meant to be inverted.</summary>
internal static class DifferencingKernel
{
    private const double Rough = -0.3;

    public static bool Shows(ScoredPath path, PathFacts facts) =>
        path.Data.StatedNoise is null && facts.IsWide && path.Top < RoughData.WellPosed * path.Weakest
        && Sharpens(facts, path.Data.Rows);

    public static bool Sharpens(PathFacts facts, int rows) =>
        facts.Smoothing < Math.Min(Rough, -Chance.Deviations / Math.Sqrt(rows));
}
