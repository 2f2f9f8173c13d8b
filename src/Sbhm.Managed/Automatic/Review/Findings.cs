namespace Sbhm.Engine.Automatic.Review;

/// <summary>What casts doubt on an x. The bits are those of sbhm.h.</summary>
[Flags]
internal enum Doubts
{
    None = 0,
    EpochLimit = 1,
    TimeLimit = 2,
    NoiseNotReached = 4,
    Diverged = 8,
    StructuredResidual = 16,
    UnexplainedData = 32,
    AnglesInDegrees = 64,
    WrongAdjoint = 128,
    ToleranceNotReached = 256,
    CorrelatedNoise = 512,
    AmplifiedNoise = 1024,
    UnevenNoise = 2048,
}

/// <summary>The doubts about one x, and the evidence for them.</summary>
/// <param name="Doubts">Which there are.</param>
/// <param name="Share">‖A x − y‖/‖y‖, weighted and without the outliers.</param>
/// <param name="Correlation">That of neighbouring entries of the residual.</param>
/// <param name="OutlierShare">Of the rows.</param>
/// <param name="AngleSpan">The largest angle of a scan less the smallest.</param>
/// <param name="AdjointGap">See <see cref="Operator.CheckAdjoint()"/>.</param>
/// <param name="Spectral"><see cref="Diagnosis.DoubtfulPlateau"/> or <see cref="Diagnosis.AmplifiedShare"/>.</param>
internal readonly record struct Findings(
    Doubts Doubts, double Share, double Correlation, double OutlierShare, double AngleSpan, double AdjointGap,
    double Spectral)
{
    /// <summary>See <see cref="CountingNoise.Unevenness"/>.</summary>
    public double Unevenness { get; init; }

    public Findings With(StopReason reason) => this with
    {
        Doubts = Doubts | reason switch
        {
            StopReason.EpochLimit => Doubts.EpochLimit,
            StopReason.TimeLimit => Doubts.TimeLimit,
            StopReason.NoiseNotReached => Doubts.NoiseNotReached,
            StopReason.Diverged => Doubts.Diverged,
            _ => Doubts.None,
        },
    };

    /// <summary>The name of one doubt, and its evidence with what to try.</summary>
    public (string Name, string Text) Describe(Doubts doubt) => doubt switch
    {
        Doubts.EpochLimit =>
            ("epoch_limit", "the epoch limit came before the stopping rule; raise max_epochs to go on"),
        Doubts.TimeLimit => ("time_limit", "the time limit came before the stopping rule; raise max_seconds to go on"),
        Doubts.NoiseNotReached => ("noise_not_reached",
            "the residual levelled off above the stated noise; the noise is larger or the model is off"),
        Doubts.Diverged => ("diverged", "the iterates blew up; the step is too large, or the adjoint is wrong"),
        Doubts.StructuredResidual => ("structured_residual",
            $"the residual is not noise: it is {Percent(Share)} of y, its neighbouring entries have a correlation of "
            + $"{Correlation:F2}, and {Percent(OutlierShare)} of the rows are outliers; plot it, and check the model, "
            + "its edges, the order of y's entries and any stated noise"),
        Doubts.UnexplainedData => ("unexplained_data",
            $"the residual is {Percent(Share)} of y; check the model, the constraint, the order of y's entries and any "
            + "stated noise, or state the noise if it is that large"),
        Doubts.AnglesInDegrees => ("angles_in_degrees",
            $"the angles span {AngleSpan:G4}, which looks like degrees; they must be in radians"),
        Doubts.WrongAdjoint => ("wrong_adjoint",
            $"<A x, y> and <x, A* y> differ by {AdjointGap:G2} of their size; the adjoint must be the conjugate "
            + "transpose of the forward product, also at the edges"),
        Doubts.CorrelatedNoise when Spectral == 1 => ("correlated_noise",
            $"neighbouring entries of the residual have a correlation of {Correlation:F2}, and x may have fitted "
            + "such noise; use y as it was measured, before any smoothing or interpolation, and check the model"),
        Doubts.CorrelatedNoise => ("correlated_noise",
            $"along A's weaker directions y stays level at {Spectral:G2} times the residual's variance, as correlated "
            + "noise or a slightly wrong model does, so x leaves that out; if it is fine detail of x, state the noise"),
        Doubts.AmplifiedNoise => ("amplified_noise",
            $"without a prior, x does not fade along A's weakest directions, which give {Percent(Spectral)} of its "
            + "power, as when model error or correlated noise is fitted; check the model and its edges, or state the "
            + "noise"),
        Doubts.UnevenNoise => ("uneven_noise",
            $"the residual is {Unevenness:G2} times its mean size where y is large, as the noise of counts is, and x "
            + "may have fitted it there; state the noise of each row, for counts sqrt(max(y, 1))"),
        _ => ("tolerance_not_reached",
            $"the best fit leaves {Percent(Share)} of y, and noise of that size swamps its x; leave out stop to "
            + "have the noise filtered"),
    };

    private static string Percent(double share) => FormattableString.Invariant($"{100 * share:0.##}%");
}
