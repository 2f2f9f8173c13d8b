namespace Sbhm.Engine.Automatic.Stops;

/// <summary>What a criterion knows of one problem. Residuals and noise are squared, and weighted alike.</summary>
/// <param name="Rows">The real measurements in use.</param>
/// <param name="Data">‖y‖².</param>
/// <param name="Noise">δ², where it is stated.</param>
/// <param name="NoiseIsBound">Whether δ is only an upper bound.</param>
/// <param name="Unfittable">The part of the residual that lies outside the compressed rows.</param>
internal readonly record struct DataSummary(int Rows, double Data, double? Noise, bool NoiseIsBound, double Unfittable)
{
    // The bounds on SignalDelay, and a correlation of y that noise alone does not have.
    private const double LeastSignalDelay = 2, MostSignalDelay = 1e6, LikeSignal = 0.25;

    /// <summary>
    /// See <see cref="Risk.Margin"/>. Checks are far apart, which already leans towards stopping early.
    /// </summary>
    public double MarginShare { get; init; } = 0.1;

    /// <summary>
    /// Weights such as those of counts move the signal to directions with so many times smaller σ², behind ones that
    /// hold only noise. Cross-validation then takes it for noise too. Zero where that is no risk.
    /// </summary>
    public double SignalDelay { get; init; }

    /// <summary>A squared residual above this is hidden signal, and does not refute the stated noise.</summary>
    public double MostNoise => SignalDelay > 0 ? Risk.Unexplained * Data : double.PositiveInfinity;

    /// <summary>δ², where it is stated as a level and not as a bound.</summary>
    public double? StatedNoise => Noise > 0 && !NoiseIsBound ? Noise : null;

    /// <summary>Where y is zero, sizes are relative to the first squared residual.</summary>
    public static DataSummary Of(Problem problem, StopRule rule, ColumnData column, double unfittable, double first) =>
        new(column.Rows, column.Square > 0 ? column.Square : first, rule is CrossValidation ? null : column.Noise,
            problem.Noise?.IsBound ?? false, unfittable)
        {
            SignalDelay = SignalDelayOf(column),
        };

    public static double SignalDelayOf(ColumnData column) =>
        column.WeightContrast > LeastSignalDelay && column.Correlation > LikeSignal ? Math.Min(column.WeightContrast, MostSignalDelay) : 0;

    /// <summary>Of the iterate that cross-validation rates best. A level must be stated.</summary>
    public bool IsNoiseRefutedBy(double residual, double residualDof) =>
        residual <= MostNoise && Risk.Refutes(Rows, Noise!.Value, residual, residualDof);

    /// <summary>Why a search for the least risk has ended, at an x with this whole squared residual.</summary>
    public StopReason Ending(double residual, bool isLeastSquares) =>
        Noise is > 0 and double noise && residual > Risk.Plausible(Rows, noise) ? StopReason.NoiseNotReached
        : StatedNoise is not null ? StopReason.Risk
        : isLeastSquares ? StopReason.LeastSquares
        : StopReason.CrossValidation;
}

/// <summary>An iterate, as a criterion sees it.</summary>
/// <param name="Time">See <see cref="Schedule.Time"/>.</param>
/// <param name="Residual">Squared, without the unfittable part.</param>
/// <param name="Dof">The trace of ∂(A x)/∂y, where there is a probe.</param>
internal readonly record struct Check(double Time, double Residual, double Dof)
{
    /// <summary>The factor of time to wait for a better iterate, in view of this one.</summary>
    public double Patience { get; init; } = Risk.Patience;

    /// <summary>Whether more can be fitted later, so that a plateau here is a gap in the spectrum.</summary>
    public bool IsBeforeSignal { get; init; }
}

/// <summary>What a criterion makes of an iterate.</summary>
/// <param name="Keep">Whether it is the best so far.</param>
/// <param name="Reason">Why to stop, if at all.</param>
/// <param name="IsStuckAboveNoise">Whether the residual has levelled off, which is the news if the epochs now run
/// out.</param>
internal readonly record struct Assessment(bool Keep, StopReason? Reason, bool IsStuckAboveNoise = false)
{
    /// <summary>Whether it is the best by a second opinion, and whether that opinion should now prevail.</summary>
    public bool KeepsFallback { get; init; }

    /// <inheritdoc cref="KeepsFallback"/>
    public bool PrefersFallback { get; init; }
}

/// <summary>A rule that watches the residual, at work on one problem.</summary>
internal abstract class Criterion
{
    /// <summary>A squared relative residual that counts as none.</summary>
    public const double ExactFit = 1e-20;

    /// <summary>The factor of time to wait for a better iterate while some signal may still be unfitted.</summary>
    protected const double LongPatience = 1e4;

    /// <summary>The residual sampled during a sweep is free. Below this, a check is due at once.</summary>
    public virtual double Near => -1;

    /// <summary>Above this, a check can wait.</summary>
    public virtual double Far => double.PositiveInfinity;

    /// <summary>Null for a planned rule.</summary>
    public static Criterion? For(StopRule rule, in DataSummary data, bool doubtsNoise) => rule switch
    {
        Tolerance tolerance => new ToleranceCriterion(tolerance.Relative * tolerance.Relative * data.Data),
        Discrepancy discrepancy => new DiscrepancyCriterion(discrepancy.Tau, data),
        LeastRisk when data.StatedNoise is not null =>
            doubtsNoise ? new CheckedNoiseCriterion(data) : new MallowsCriterion(data),
        LeastRisk or CrossValidation => new CrossValidationCriterion(data),
        _ => null,
    };

    public abstract Assessment Assess(in Check check);
}
