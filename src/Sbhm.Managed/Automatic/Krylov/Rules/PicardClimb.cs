namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>
/// x's size per direction climbs towards A's weak ones, as it does once what is not signal is fitted.
/// </summary>
internal static class PicardClimb
{
    // A climb by this factor, beyond chance, is worth a caution.
    private const double SuspectClimb = 2.5;

    /// <summary>See <see cref="Diagnosis.Climb"/>.</summary>
    public static (double, double)? Find(in Diagnosis found, ScoredPath path, PathFacts facts)
    {
        // A least-squares x that leaves many rows over is pinned down by the data, however it looks.
        var end = found.IsLeastSquares ? path.Last : found.Point;
        bool isPinned = found.IsLeastSquares && end.ResidualDof >= Chance.FewestResidualDof;
        bool isBlownUp = path.Path.SquaredNorm(end.Time) * path.Top > Diagnosis.BlownUp * path.Data.Data;
        bool isSuspect = !path.Data.IsRegression && found.Ruling != Ruling.ExactFit
            && (isPinned ? isBlownUp : path.Data.SignalDelay == 0 || isBlownUp);
        return isSuspect
            && PicardBands.Climb(path, end) is ( > SuspectClimb, > Chance.Unexplained and var share, var time)
            && facts.MeanGain(path) > PathFacts.Smooth && facts.Smoothing > PathFacts.Smooth ? (time, share) : null;
    }
}
