namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>y is fitted to rounding with many rows left over, which no noise allows.</summary>
internal static class ExactFit
{
    /// <summary>
    /// A wide A may fit any y, and a few of its rows can seem left over because their σ are nearly equal.
    /// </summary>
    public static bool Shows(ScoredPath path, PathFacts facts) => facts.FitsExactly
        && path.Last.ResidualDof >= Math.Min(facts.IsWide ? path.Data.Rows
            : Chance.FewestResidualDof, path.Data.Rows / 2.0);
}
