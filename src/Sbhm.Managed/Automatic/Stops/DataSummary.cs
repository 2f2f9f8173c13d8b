namespace Sbhm.Engine.Automatic.Stops;

/// <summary>What a stop knows of one problem. Residuals and noise are squared, and weighted alike.</summary>
/// <param name="Rows">The real measurements in use.</param>
/// <param name="Data">‖y‖².</param>
/// <param name="Noise">δ², where it is stated.</param>
/// <param name="NoiseIsBound">Whether δ is only an upper bound.</param>
/// <param name="Unfittable">The part of the residual that lies outside the compressed rows.</param>
internal readonly record struct DataSummary(int Rows, double Data, double? Noise, bool NoiseIsBound, double Unfittable)
{
    /// <summary>A squared relative residual that counts as none.</summary>
    public const double ExactFit = 1e-20;

    /// <summary>
    /// Weights such as those of counts move the signal to directions with so many times smaller σ², behind ones that
    /// hold only noise. Cross-validation then takes it for noise too. Zero where that is no risk.
    /// </summary>
    public double SignalDelay { get; init; }

    /// <summary>See <see cref="ColumnUnits"/>.</summary>
    public bool IsRegression { get; init; }

    /// <summary>A squared residual above this is hidden signal, and does not refute the stated noise.</summary>
    public double MostNoise => SignalDelay > 0 ? Chance.Unexplained * Data : double.PositiveInfinity;

    /// <summary>δ², where it is stated as a level and not as a bound.</summary>
    public double? StatedNoise => Noise > 0 && !NoiseIsBound ? Noise : null;

    /// <summary>The largest squared residual that the stated noise explains.</summary>
    public double Plausible => Noise is > 0 and double noise ? Chance.Plausible(Rows, noise) : double.PositiveInfinity;

    /// <summary>Where y is zero, sizes are relative to the first squared residual.</summary>
    public static DataSummary Of(Problem problem, StopRule rule, ColumnData column, double unfittable, double first) =>
        new(column.Rows, column.Square > 0 ? column.Square : first, rule is CrossValidation ? null : column.Noise,
            problem.Noise?.IsBound ?? false, unfittable)
        {
            SignalDelay = SignalDelayOf(column),
            IsRegression = problem.IsRegression,
        };

    public static double SignalDelayOf(ColumnData column) =>
        Ablation.Keeps(nameof(SignalDelay)) && column.WeightContrast > GrowingNoise.Uneven
            && column.Correlation > PathFacts.Smooth
            ? column.WeightContrast
            : 0;

    /// <summary>The squared residual at which a rule ends a run at once.</summary>
    public double Target(StopRule rule) => rule switch
    {
        Tolerance tolerance => tolerance.Relative * tolerance.Relative * Data,
        Discrepancy { Tau: var tau } => Math.Max(tau * tau * Noise!.Value, ExactFit * Data),
        LeastSquares => ExactFit * ExactFit * Data,
        _ => ExactFit * Data,
    };

    /// <summary>Why a run that has met its target has ended.</summary>
    public static StopReason Reached(StopRule rule) =>
        rule is Discrepancy ? StopReason.Discrepancy : rule is LeastSquares ? StopReason.LeastSquares
            : StopReason.Tolerance;

    /// <summary>Why a run that has not met its target has ended, at an x with this squared residual.</summary>
    public StopReason Ending(StopRule rule, double residual, bool isLeastSquares) =>
        rule.FitsData ? StopReason.LeastSquares
        : rule is Discrepancy || residual > Plausible ? StopReason.NoiseNotReached
        : StatedNoise is not null ? StopReason.Risk
        : isLeastSquares ? StopReason.LeastSquares
        : StopReason.CrossValidation;
}
