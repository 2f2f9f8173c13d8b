namespace Sbhm.Engine.Automatic.Stops;

/// <summary>A pilot, and the run's time until which a residual above the pilot's means that signal is left.</summary>
internal readonly record struct PilotForecast(Pilot Pilot, double Time);

/// <summary>Watches one lane: when to check it, when to restart it, and which iterate is the best.</summary>
internal sealed class StopMonitor : Search
{
    // Of the first squared residual's bound: a checked one that has blown up, and a sampled one about to overflow.
    private const double BlownUp = 1e6, Overflowing = 1e40;

    // A squared residual this many times an earlier one has grown by more than sampling or momentum explains, unless
    // it is still below this share of ‖y‖².
    private const double Grown = 100, Harmless = 1e-3;

    // Averaging converges only as a power of time. Where the squared residual at the gradient's point is this many
    // times smaller than that at x, jumping there saves more than the momentum is worth.
    private const double RestartGain = 16;

    // Of ‖y‖²: a residual in 32 bits that has come this low shows that no noise hides the rounding.
    private const double RoundingShows = 1e-9;

    private const int BestPlace = 0, FallbackPlace = 1;

    private readonly Trajectory trajectory;
    private readonly Watched watched;
    private readonly bool hasProbe, hasProfile;
    private readonly DataSummary data;
    private readonly Criterion? criterion;
    private readonly CheckCadence cadence;
    private readonly bool isWary;
    private readonly PilotForecast? forecast;
    private Answer best, fallback;
    private Check check;
    private long checkedAt = -1;
    private bool owesCheck;
    private int restarts, place = BestPlace;
    private double sampled, lowest = double.PositiveInfinity, lastChecked = double.PositiveInfinity;

    public StopMonitor(
        Problem problem, StopRule rule, ColumnData column, Trajectory trajectory, Watched watched, bool isWary,
        PilotForecast? forecast)
        : base(column)
    {
        (this.trajectory, this.watched, this.isWary, this.forecast) = (trajectory, watched, isWary, forecast);
        (data, hasProbe, hasProfile) = (watched.Summary, rule.EstimatesRisk, problem.Noise is { HasProfile: true });
        criterion = rule.EstimatesRisk && forecast?.Pilot is { Found.IsCorrelated: true } pilot
            ? new MallowsCriterion(data with { Noise = pilot.Variance * data.Rows })
            : Criterion.For(rule, data, isWary);
        cadence = new(criterion, watched.FirstResidualBound);
        owesCheck = criterion is not null;
        watched.Keep(BestPlace);
    }

    public override bool IsOverflowing =>
        !(watched.SampledResidual + sampled <= Overflowing * watched.FirstResidualBound);

    public override Usage Usage => watched.Usage with { Restarts = restarts };

    public override double? Variance => best.Variance;

    public override ReadOnlySpan<double> X() => watched.X();

    public override double? ResidualNorm() => watched.ResidualNorm();

    public override void EndSweep()
    {
        (sampled, watched.SampledResidual) = (watched.SampledResidual, 0);
        owesCheck |= (criterion is not null || watched.AllowsRestarts) && cadence.IsDue(trajectory.Time, sampled);
    }

    public override bool IsDue(bool isLast) =>
        (owesCheck || (isLast && criterion is not null)) && checkedAt != trajectory.Steps;

    public override bool Measure()
    {
        check = watched.Measure(trajectory.Time);
        check = check with { IsBeforeSignal = IsBeforeSignal(check.Time, check.Residual + data.Unfittable) };
        return check.Residual <= BlownUp * watched.FirstResidualBound && !HasRebounded(check.Residual);
    }

    public override StopReason? Assess(bool isLast, bool isAtStepLimit)
    {
        (owesCheck, checkedAt) = (false, trajectory.Steps);

        // Momentum can swing a residual through zero, so a low one counts only if the next is low too.
        (lowest, lastChecked) = (Math.Min(lowest, Math.Max(check.Residual, lastChecked)), check.Residual);
        var assessment = watched.IsSinglePrecision && criterion is not null && check.Residual < RoundingShows * data.Data
            ? new(true, StopReason.Tolerance)
            : criterion?.Assess(check) ?? default;
        best = assessment.Keep ? Keep(BestPlace) : best;
        fallback = assessment.KeepsFallback ? Keep(FallbackPlace) : fallback;
        var reason = InViewOfGaps(assessment.Reason);
        if (assessment.PrefersFallback && (reason is not null || isLast))
        {
            (best, place) = (fallback, FallbackPlace);
        }

        if (watched.AllowsRestarts && trajectory.Steps > 0 && reason is null && RestartGain * sampled < check.Residual)
        {
            watched.Restart();
            restarts++;
        }

        // Nothing can be fitted with a zero A.
        return reason ?? (watched.FitsNothing && criterion is not null ? StopReason.LeastSquares
            : assessment.IsStuckAboveNoise && isAtStepLimit ? StopReason.NoiseNotReached : null);
    }

    public override Answer Best() => best with { X = watched.Kept(place), Diagnosis = forecast?.Pilot.Found ?? default };

    public override bool CanBePlanned => watched.CanBePlanned;

    public override void Release() => watched.Release();

    public override bool IsSinglePrecision => watched.IsSinglePrecision;

    public override bool HasGrown(double residual) =>
        !(residual <= Grown * Data.Square || residual <= Grown * watched.FirstResidual())
        || (criterion is null && !hasProfile && HasRebounded(residual));

    public override ReadOnlySpan<double> Overfitted(out double dofShare)
    {
        dofShare = Math.Clamp((data.Rows - check.Dof) / best.ResidualDof ?? 1, 0, 1);
        return X();
    }

    private bool IsBeforeSignal(double time, double residual) =>
        (forecast is var (pilot, pilotsTime) && time < pilotsTime && residual > pilot.AsGood)
        || (time < Risk.Patience * data.SignalDelay
            && residual > (data.Noise is > 0 and double noise ? Risk.Plausible(data.Rows, noise) : data.MostNoise));

    private StopReason? InViewOfGaps(StopReason? reason)
    {
        if (reason is not (StopReason.Risk or StopReason.CrossValidation or StopReason.NoiseNotReached))
        {
            return reason;
        }

        return check.IsBeforeSignal ? null
            : forecast is { Pilot.Found.IsCorrelated: true } && hasProbe
            ? data.Ending(best.Variance * best.ResidualDof ?? 0, false)
            : reason;
    }

    private bool HasRebounded(double residual) =>
        isWary && residual > Grown * (lowest + data.Unfittable) && residual > Harmless * data.Data;

    private Answer Keep(int where)
    {
        watched.Keep(where);
        return hasProbe
            ? Answer.Measured(default, trajectory.Steps, check.Residual + data.Unfittable, data.Rows - check.Dof)
            : new(default, trajectory.Steps, null, null);
    }
}
