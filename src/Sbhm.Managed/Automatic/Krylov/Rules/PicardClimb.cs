namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>x's size per direction climbs towards A's weak ones, as it does once what is not signal is fitted.</summary>
internal static class PicardClimb
{
    // A climb by this factor is worth a caution if so much of ‖x‖² comes with it.
    private const double SuspectClimb = 2.5, MuchAmplified = 0.2;

    // A spectrum whose σ² span less than this amplifies nothing.
    private const double WellFiltered = 30;

    /// <summary>See <see cref="Diagnosis.Climb"/>.</summary>
    public static (double, double)? Find(in Diagnosis found, ScoredPath path, PathFacts facts)
    {
        // A least-squares x that leaves many rows over is pinned down by the data, however it looks.
        bool isPinned = found.IsLeastSquares && path.Last.ResidualDof >= Chance.FewestResidualDof;
        if (path.Top <= WellFiltered * path.Weakest || isPinned || found.Ruling == Ruling.ExactFit)
        {
            return null;
        }

        var end = found.IsLeastSquares ? path.Last : found.Point;
        bool mayBeColour = facts.MayHaveColour(path) && !DifferencingKernel.Sharpens(facts, path.Data.Rows)
            && path.Data.SignalDelay == 0;
        bool isSuspect = mayBeColour || (path.Path.SquaredNorm(end.Time) * path.Top > Diagnosis.BlownUp * path.Data.Data
            && facts.Smoothing > PathFacts.Smooth);
        return isSuspect && PicardBands.Climb(path, end) is ( > SuspectClimb, > MuchAmplified and var share, var time) ? (time, share) : null;
    }
}
