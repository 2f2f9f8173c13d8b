namespace Sbhm.Engine.Automatic.Stops;

/// <summary>Keeps the iterate with the least score of <see cref="Risk"/>, as the checks come.</summary>
internal abstract class RiskCriterion(DataSummary data) : Criterion
{
    // A run whose best iterate is its start has diverged if its squared residual has grown by this factor.
    private const double Growth = 100;

    private double bestScore = double.PositiveInfinity, lowestEstimate = double.PositiveInfinity;
    private double startResidual = double.NaN, dof;

    public override double Near => ExactFit * Data.Data;

    protected DataSummary Data { get; } = data;

    public Check Best { get; private set; }

    /// <summary>The largest residual that the stated noise explains.</summary>
    protected double Plausible =>
        Data.Noise is > 0 and double noise ? Risk.Plausible(Data.Rows, noise) : double.PositiveInfinity;

    protected bool MissesNoise => Best.Residual + Data.Unfittable > Plausible;

    protected abstract StopReason Rule { get; }

    protected abstract bool ExpectsMoreSignal { get; }

    public override Assessment Assess(in Check check)
    {
        startResidual = double.IsNaN(startResidual) ? check.Residual : startResidual;

        // The freedom only grows. Under a constraint its estimate also swings, and a dip would pass for a gain.
        dof = Math.Clamp(check.Dof, dof, Data.Rows);
        var now = check with { Dof = dof };
        double residual = check.Residual + Data.Unfittable, estimate = Estimate(residual, dof);
        lowestEstimate = Math.Min(lowestEstimate, estimate);
        bool hasRisen = estimate - lowestEstimate > Risk.Deviations * Spread(now);

        double margin = Math.Min(Risk.Margin(dof, Data.MarginShare), LargestMargin(now));
        double score = Estimate(residual, dof + margin) + Risk.TimePenalty(check.Time);
        bool keep = score < bestScore || check.Time == 0 || SuggestsExactData(now, hasRisen);
        if (keep)
        {
            (bestScore, Best) = (score, now);
        }

        var ended = Best.Time == 0 && check.Residual > Growth * startResidual ? StopReason.Diverged
            : MissesNoise ? StopReason.NoiseNotReached : Rule;
        if (check.Residual <= Near)
        {
            return new(keep, keep && !MissesNoise && residual <= 2 * Near ? StopReason.Tolerance : ended);
        }

        // A strong regularizer can hold x still for a long time.
        double patience = ExpectsMoreSignal || check.Residual == startResidual ? LongPatience : check.Patience;
        bool isPast = 1 + check.Time > patience * (1 + Best.Time)
            || (hasRisen && !ExpectsMoreSignal && check.Residual < Best.Residual);
        return new(keep, isPast ? ended : null, MissesNoise && 1 + check.Time > Risk.Patience * (1 + Best.Time));
    }

    /// <summary>The prediction error up to a constant, in units of the variance of one measurement.</summary>
    protected abstract double Estimate(double residual, double fitted);

    /// <summary>How far chance alone moves that estimate.</summary>
    protected abstract double Spread(in Check check);

    protected virtual double LargestMargin(in Check check) => double.PositiveInfinity;

    /// <summary>Whether to keep this iterate whatever its score, because there seems to be no noise to avoid.</summary>
    protected virtual bool SuggestsExactData(in Check check, bool hasRisen) => false;
}
