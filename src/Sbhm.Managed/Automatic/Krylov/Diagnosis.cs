namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>What the data are, as the best x without a prior shows it.</summary>
/// <param name="Point">That x.</param>
/// <param name="IsLeastSquares">Whether no direction is worth damping, so that it is the least-squares x.</param>
internal readonly record struct Diagnosis(PathPoint Point, bool IsLeastSquares)
{
    /// <summary>A suspect ‖A‖²‖x‖²/‖y‖². That of a sound x under a smoothing A is a few.</summary>
    public const double BlownUp = 100;

    /// <summary>‖A‖², in the basis's units.</summary>
    public double Top { get; init; }

    /// <summary>The noise's variance where it is not the residual's: a stated one, or the spectrum's.</summary>
    public double? Variance { get; init; }

    /// <summary>Whether the variance is a plateau's.</summary>
    public bool IsCorrelated { get; init; }

    /// <summary>
    /// If that changes x much and the residual does not bear it out: the plateau over the residual's level. 1 where the
    /// residual is correlated and no plateau shows.
    /// </summary>
    public double? DoubtfulPlateau { get; init; }

    /// <summary>The share of ‖x‖² that comes after a climb of its size, if that is worth a caution.</summary>
    public double? AmplifiedShare { get; init; }

    /// <summary>The share of ‖x‖² in a level floor under a smooth x, which may be noise or fine detail.</summary>
    public double? FloorShare { get; init; }
}
