namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>
/// Judges a path that has passed its best for white noise: is y exact after all, or its noise correlated?
/// </summary>
internal static class PathJudge
{
    public static Diagnosis Decide(ScoredPath path, PathFacts facts)
    {
        Diagnosis LeastSquares(Ruling ruling) =>
            new(facts.LeastSquares with { ResidualDof = path.Last.ResidualDof }, ruling);

        // How much noise is there? The first rule that can tell decides.
        var found = Ablation.Keeps(nameof(ExactFit)) && ExactFit.Shows(path, facts) ? LeastSquares(Ruling.ExactFit)
            : Regression.Shows(path, facts) ? LeastSquares(Ruling.Regression)
            : Ablation.Keeps(nameof(CorrelatedNoise)) && CorrelatedNoise.Find(path, facts) is { } smoothed ? smoothed
            : Ablation.Keeps(nameof(NoiseInSpectrum)) && NoiseInSpectrum.Find(path, facts) is { } variance
                ? variance == 0 ? LeastSquares(Ruling.NoNoiseInSpectrum) : NoiseInSpectrum.Choose(path, variance)
            : Ablation.Keeps(nameof(NoNoiseInResidual)) && NoNoiseInResidual.Shows(path, facts)
                ? LeastSquares(Ruling.NoNoiseInResidual)
            : new(path.Best, Ruling.LeastScore);

        // Is this A worth damping against white noise?
        found = found.IsLeastSquares || found.IsCorrelated ? found
            : Ablation.Keeps(nameof(NothingToDamp)) && NothingToDamp.Shows(found.Point, path)
                ? LeastSquares(Ruling.NothingToDamp)
            : Ablation.Keeps(nameof(RoughData)) && RoughData.Shows(found.Point, path, facts)
                ? LeastSquares(Ruling.RoughData)
            : Ablation.Keeps(nameof(DifferencingKernel)) && DifferencingKernel.Shows(path, facts)
                ? LeastSquares(Ruling.DifferencingKernel)
            : found;
        return found with
        {
            Top = path.Top,
            IsRegression = path.Data.IsRegression,
            HasRefutedNoise = path.Stop.HasRefutedNoise,
            Variance = found.Variance ?? (path.BelievesNoise ? path.Data.Noise / path.Data.Rows : null),
        };
    }

    /// <summary>Adds what the review needs of the path.</summary>
    public static Diagnosis WithSigns(Diagnosis found, ScoredPath path, PathFacts facts) =>
        found.IsCorrelated ? found
            : found with { Climb = PicardClimb.Find(found, path, facts) ?? NoiseInSpectrum.Doubt(found, path, facts) };
}
