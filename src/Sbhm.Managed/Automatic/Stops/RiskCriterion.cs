namespace Sbhm.Engine.Automatic.Stops;

/// <summary>
/// Keeps the iterate with the least estimated prediction error. That curve is flat past its least, where the true
/// error climbs fast, so the score leans towards earlier iterates.
/// </summary>
internal abstract class RiskCriterion(DataSummary data) : Criterion
{
    // What a later iterate must gain for each e-fold of time. A smaller gain is mostly luck with the noise.
    private const double TimePenalty = 1.3;

    // One probe misjudges the freedom by about its root, so the score counts this much more than it shows.
    private const double MarginShare = 0.1, MarginRoots = 2;

    // The standard deviations that chance does not explain, and how far a stated variance may be too small.
    private const double Deviations = 3, NoiseSlack = 1.1;

    // A run whose best iterate is its start has diverged if its squared residual has grown by this factor.
    private const double Growth = 100;

    private double bestScore = double.PositiveInfinity, lowestEstimate = double.PositiveInfinity;
    private double startResidual = double.NaN, freedom;

    public override double Near => ExactFit * Data.Data;

    protected DataSummary Data { get; } = data;

    protected Check Best { get; private set; }

    /// <summary>The largest residual that the stated noise explains.</summary>
    protected double Plausible =>
        Data.Noise is > 0 and double noise
            ? noise * (NoiseSlack + Deviations * Math.Sqrt(2.0 / Data.Rows))
            : double.PositiveInfinity;

    protected bool MissesNoise => Best.Residual + Data.Unfittable > Plausible;

    protected abstract StopReason Rule { get; }

    protected abstract bool ExpectsMoreSignal { get; }

    public override Assessment Assess(in Check check)
    {
        startResidual = double.IsNaN(startResidual) ? check.Residual : startResidual;

        // The freedom only grows. Under a constraint its estimate also swings, and a dip would pass for a gain.
        freedom = Math.Clamp(check.Freedom, freedom, Data.Rows);
        var now = check with { Freedom = freedom };
        double residual = check.Residual + Data.Unfittable, estimate = Estimate(residual, freedom);
        lowestEstimate = Math.Min(lowestEstimate, estimate);
        bool hasRisen = estimate - lowestEstimate > Deviations * Spread(now);

        double margin = Math.Min(MarginShare * freedom + MarginRoots * Math.Sqrt(freedom), LargestMargin(now));
        double score = Estimate(residual, freedom + margin) + TimePenalty * Math.Log(1 + check.Time);
        bool keep = score < bestScore || check.Time == 0 || SuggestsExactData(now, hasRisen);
        if (keep)
        {
            (bestScore, Best) = (score, now);
        }

        var ended = Best.Time == 0 && check.Residual > Growth * startResidual ? StopReason.Diverged
            : MissesNoise ? StopReason.NoiseNotReached : Rule;
        if (check.Residual <= Near)
        {
            return new(keep, !keep || MissesNoise ? ended
                : residual <= 2 * Near ? StopReason.Tolerance
                : Data.IsLossless ? StopReason.LeastSquares : ended);
        }

        // A strong regularizer can hold x still for a long time.
        double patience = ExpectsMoreSignal || check.Residual == startResidual ? LongPatience : Patience;
        bool isPast = 1 + check.Time > patience * (1 + Best.Time)
            || (hasRisen && !ExpectsMoreSignal && check.Residual < Best.Residual);
        return new(keep, isPast ? ended : null, MissesNoise && 1 + check.Time > Patience * (1 + Best.Time));
    }

    /// <summary>The prediction error up to a constant, in units of the variance of one measurement.</summary>
    protected abstract double Estimate(double residual, double fitted);

    /// <summary>How far chance alone moves that estimate.</summary>
    protected abstract double Spread(in Check check);

    protected virtual double LargestMargin(in Check check) => double.PositiveInfinity;

    /// <summary>Whether to keep this iterate whatever its score, because there seems to be no noise to avoid.</summary>
    protected virtual bool SuggestsExactData(in Check check, bool hasRisen) => false;
}
