namespace Sbhm.Engine.Automatic.Rows;

/// <summary>A pilot, and the run's time until which a residual above the pilot's means that signal is left.</summary>
internal readonly record struct PilotForecast(Pilot Pilot, double Time);

/// <summary>
/// Watches one lane of the heavy ball: when to check it, when to restart it, and which iterates to keep.
/// </summary>
internal sealed class StopMonitor : Search
{
    /// <summary>The factor of time to wait for a better iterate while some signal may still be unfitted.</summary>
    public const double LongPatience = 1e4;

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

    private readonly Trajectory trajectory;
    private readonly Watched watched;
    private readonly StopRule rule;
    private readonly RowColumn column;
    private readonly Replay? replay;
    private readonly bool isAutomatic, hasProfile, isSparse, canRest;
    private readonly DataSummary data;
    private readonly Stop stop;
    private readonly CheckCadence cadence;
    private readonly Curve checks;
    private (long Step, PathPoint Point) best, fallback;
    private Check check;
    private long checkedAt = -1;
    private bool owesCheck;
    private int restarts;
    private double sampled, lowest = double.PositiveInfinity, lastChecked = double.PositiveInfinity;

    public StopMonitor(
        Problem problem, StopRule rule, (ColumnData Data, RowColumn Start) column, Trajectory trajectory,
        Watched watched, RunContext context)
        : base(column.Data)
    {
        (this.trajectory, this.watched, this.rule, this.column) = (trajectory, watched, rule, column.Start);
        (data, replay, checks) = (watched.Summary, context.Replay, new(context.Arena));
        (isAutomatic, hasProfile) = (problem.Choices.IsAutomatic, problem.Noise is { HasProfile: true });
        (isSparse, canRest) = (isAutomatic && problem.Regularizer is ElasticNet, !problem.Regularizer.ActsByEntry);
        var path = watched.Path;
        stop = !rule.EstimatesRisk
            ? new(new(rule is Discrepancy ? Criterion.LogResidual : Criterion.Residual, data.Rows, path), data)
            : this.column.Forecast?.Pilot is { Found.IsCorrelated: true } pilot
            ? new(new(Criterion.Mallows, data.Rows, path, pilot.Variance * data.Rows), data)
            : Stop.ByRisk(data, path, doubtsNoise: isAutomatic);
        cadence = new(rule, data, stop.Score, watched.FirstResidualBound);
        owesCheck = !rule.IsPlanned;
        watched.Keep(Place.Best);
    }

    public override bool IsOverflowing =>
        !(watched.SampledResidual + sampled <= Overflowing * watched.FirstResidualBound);

    public override Usage Usage => watched.Usage(column.Route) with { Restarts = restarts };

    public override double? Variance => rule.EstimatesRisk ? Chosen.Point.Variance : null;

    /// <summary>The paper's time counts sweeps, and its steps cannot be cut.</summary>
    public override long DueStep => replay is null || isAutomatic ? base.DueStep : trajectory.StepsIn(replay.Time);

    public override bool CanBePlanned => watched.CanBePlanned && replay is null;

    public override bool IsSinglePrecision => watched.IsSinglePrecision;

    private bool UsesFallback => replay is null && stop.HasRefutedNoise;

    private (long Step, PathPoint Point) Chosen => UsesFallback ? fallback : best;

    private bool HasArrived =>
        replay is not null && (isAutomatic ? replay.IsOver(trajectory.Time) : trajectory.Steps >= DueStep);

    public override ReadOnlySpan<double> X() => watched.X();

    public override Buffer<double> Offsets() => watched.Offsets(null);

    public override double? ResidualNorm() => watched.ResidualNorm();

    public override void EndSweep()
    {
        (sampled, watched.SampledResidual) = (watched.SampledResidual, 0);
        owesCheck |= (!rule.IsPlanned || watched.AllowsRestarts) && cadence.IsDue(trajectory.Time, sampled);
    }

    public override bool IsDue(bool isLast) =>
        (owesCheck || HasArrived || (isLast && !rule.IsPlanned)) && checkedAt != trajectory.Steps;

    public override bool Measure()
    {
        checks.Reserve(1);
        check = watched.Measure();
        return check.Residual <= BlownUp * watched.FirstResidualBound && !HasRebounded(check.Residual);
    }

    public override StopReason? Assess(bool isLast, bool isAtStepLimit)
    {
        (owesCheck, checkedAt) = (false, trajectory.Steps);

        // Momentum can swing a residual through zero, so a low one counts only if the next is low too.
        (lowest, lastChecked) = (Math.Min(lowest, Math.Max(check.Residual, lastChecked)), check.Residual);
        var point = new PathPoint(
            HasArrived ? replay!.Time : trajectory.Time, check.Residual + data.Unfittable, data.Rows - check.Dof)
        {
            HeldOut = check.HeldOut,
        };
        StopReason? reason = null;
        if (replay is not null)
        {
            (best, reason) = (Keep(Place.Best, point), HasArrived ? replay.Reason : null);
        }
        else if (!rule.IsPlanned)
        {
            reason = Rate(point) ?? (isAtStepLimit && stop.IsStuckAboveNoise ? StopReason.NoiseNotReached : null);
        }

        if (watched.AllowsRestarts && trajectory.Steps > 0 && reason is null && RestartGain * sampled < check.Residual)
        {
            watched.Restart();
            restarts++;
        }

        return reason;
    }

    public override Answer Best() =>
        new(watched.Kept(UsesFallback ? Place.Fallback : Place.Best), Chosen.Step, Chosen.Point, rule.EstimatesRisk)
        {
            Score = stop.Score,
            Diagnosis = column.Forecast?.Pilot.Found ?? default,
            HasRefutedNoise = UsesFallback,
            Offsets = watched.Offsets(UsesFallback ? Place.Fallback : Place.Best),
        };

    public override void Trace(Curve curve) => curve.Add(checks.Points);

    public override void Release() => watched.Release();

    public override bool HasGrown(double residual) =>
        !(residual <= Grown * Data.Square || residual <= Grown * watched.FirstResidual())
        || (rule.IsPlanned && !hasProfile && HasRebounded(residual));

    public override ReadOnlySpan<double> Overfitted(out double dofShare)
    {
        dofShare = rule.EstimatesRisk ? Math.Clamp((data.Rows - check.Dof) / Chosen.Point.ResidualDof, 0, 1) : 1;
        return X();
    }

    /// <summary>Puts a point to the stop, and keeps its iterate if that is the best.</summary>
    private StopReason? Rate(PathPoint point)
    {
        var (isBest, isFallback) = stop.Add(point);
        checks.Add(stop.Last);
        bool isRounding = watched.IsSinglePrecision && check.Residual < RoundingShows * data.Data;
        bool isReached = (rule.EstimatesRisk ? check.Residual : point.Residual) <= data.Target(rule);
        best = isBest || isRounding || (isReached && !rule.EstimatesRisk) ? Keep(Place.Best, stop.Last) : best;
        fallback = isFallback ? Keep(Place.Fallback, stop.Last) : fallback;
        bool isFitted = best.Step == trajectory.Steps && point.Residual <= 2 * data.Target(rule);
        return isRounding ? StopReason.Tolerance
            : isReached && isFitted ? DataSummary.Reached(rule)
            : watched.FitsNothing ? StopReason.LeastSquares
            : rule.FitsData || !(isReached || check.IsFutile || stop.IsLongEnough(Ahead(point))) ? null
            : stop.Best.Time == 0 && point.Residual > Grown * checks.Points[0].Residual ? StopReason.Diverged
            : data.Ending(rule, stop.Best.Residual, isLeastSquares: false);
    }

    private Horizon Ahead(in PathPoint point)
    {
        bool isBehindPilot = column.Forecast is var (pilot, time) && point.Time < time && point.Residual > pilot.AsGood;
        bool isDelayed = point.Time < Stop.Patience * data.SignalDelay
            && point.Residual > (data.Noise > 0 ? data.Plausible : data.MostNoise);

        // A strong regularizer can hold x still for a long time, and the elastic net lets one entry go after another.
        double first = checks.Points[0].Residual;
        bool mustWait = stop.ExpectsMoreSignal || point.Residual == first
            || (isSparse && stop.Best.Residual > Chance.Unexplained * first);
        return new(point.Time, isBehindPilot || isDelayed)
        {
            Patience = mustWait ? LongPatience : isSparse ? Stop.Patience : check.Patience(data.Rows, canRest),
            PatienceAfterRise = mustWait ? LongPatience : 1,
        };
    }

    private bool HasRebounded(double residual) =>
        isAutomatic && residual > Grown * (lowest + data.Unfittable) && residual > Harmless * data.Data;

    private (long, PathPoint) Keep(Place place, in PathPoint point)
    {
        watched.Keep(place);
        return (trajectory.Steps, point);
    }
}
