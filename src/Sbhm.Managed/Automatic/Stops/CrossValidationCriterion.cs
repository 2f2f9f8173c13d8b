namespace Sbhm.Engine.Automatic.Stops;

/// <summary>Generalized cross-validation, ‖r‖²/(p − d)², which needs no noise level.</summary>
internal sealed class CrossValidationCriterion(DataSummary data) : RiskCriterion(data)
{
    // All but the smallest systems get by with this share of their rows spare.
    private const double LeastDofShare = 0.03;

    // Noise is evident where this share of the rows is spare, and it is at most this share of the data's power.
    private const double AmpleDofShare = 0.25, SmallNoiseShare = 0.05;

    // Of the best squared residual: what counts as still falling, and as a collapse that no noise allows.
    private const double Falling = 0.99, Collapse = 1e-3;

    protected override StopReason Rule => StopReason.CrossValidation;

    protected override bool ExpectsMoreSignal =>
        ResidualDof(Best) < (Data.Rows <= Risk.FewestResidualDof
            ? Risk.FewestResidualDof
            : Math.Min(Risk.FewestResidualDof, 0.5 + LeastDofShare * Data.Rows));

    protected override double Estimate(double residual, double fitted) => Data.Rows - fitted < 1e-3
        ? double.PositiveInfinity
        : Risk.CrossValidation(Data.Rows, residual, Data.Rows - fitted);

    /// <summary>
    /// Even on exact data the estimate rises once few directions are left. Only where the best iterate shows
    /// small noise on many measurements is a rise judged by the scatter there.
    /// </summary>
    protected override double Spread(in Check check)
    {
        double share = ResidualDof(Best) / Data.Rows;
        bool showsNoise = share > AmpleDofShare
            && Best.Residual + Data.Unfittable < SmallNoiseShare * share * share * Data.Data;
        return Data.Rows * Math.Sqrt(2 / ResidualDof(showsNoise ? Best : check));
    }

    /// <summary>
    /// Noise is fitted slowly. A residual that collapses, with no sign of harm, is that of exact data.
    /// </summary>
    protected override bool SuggestsExactData(in Check check, bool hasRisen) => ExpectsMoreSignal
        ? check.Residual < Falling * Best.Residual || check.Residual <= Near
        : !hasRisen && check.Residual <= Math.Max(Near, Collapse * Best.Residual);

    protected override double LargestMargin(in Check check) => ResidualDof(check) / 2;

    private double ResidualDof(in Check check) => Data.Rows - check.Dof;
}
