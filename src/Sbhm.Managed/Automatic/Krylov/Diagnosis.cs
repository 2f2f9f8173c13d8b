namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>The rule that chose a point of the path, where the least score did not.</summary>
internal enum Ruling
{
    LeastScore,
    CorrelatedNoise,
    NoiseInSpectrum,
    HeldOut,

    // These choose the least-squares x.
    ExactFit,
    Regression,
    RoughData,
    DifferencingKernel,
    NoNoiseInSpectrum,
    NoNoiseInResidual,
    NothingToDamp,
    FitAsked,
}

/// <summary>What the data are, as the best x without a prior shows it.</summary>
/// <param name="Point">That x.</param>
/// <param name="Ruling">What chose it.</param>
internal readonly record struct Diagnosis(PathPoint Point, Ruling Ruling)
{
    /// <summary>A suspect ‖A‖²‖x‖²/‖y‖². That of a sound x under a smoothing A is a few.</summary>
    public const double BlownUp = 100;

    public bool IsLeastSquares => Ruling >= Ruling.ExactFit;

    public bool IsCorrelated => Ruling == Ruling.CorrelatedNoise;

    /// <summary>‖A‖², in the basis's units.</summary>
    public double Top { get; init; }

    /// <summary>The noise's variance where it is not the residual's: a stated one, or the spectrum's.</summary>
    public double? Variance { get; init; }

    /// <summary>See <see cref="ColumnUnits"/>.</summary>
    public bool IsRegression { get; init; }

    /// <summary>See <see cref="Stop.HasRefutedNoise"/>.</summary>
    public bool HasRefutedNoise { get; init; }

    /// <summary>
    /// If a plateau changes x much and the residual does not bear it out: its level over the residual's.
    /// </summary>
    public double? DoubtfulPlateau { get; init; }

    /// <summary>
    /// Where x's size begins to climb and the share of ‖x‖² that comes after, if that is worth a caution.
    /// </summary>
    public (double Time, double Share)? Climb { get; init; }
}
