namespace Sbhm.Engine.Automatic.Stops;

/// <summary>A pilot, and the run's time until which a residual above the pilot's means that signal is left.</summary>
internal readonly record struct Outlook(Pilot Pilot, double Time);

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

    private readonly Trajectory trajectory;
    private readonly Plan plan;
    private readonly Iterate iterate;
    private readonly Probe? probe;
    private readonly DataSummary data;
    private readonly Criterion? criterion;
    private readonly CheckCadence cadence;
    private readonly bool isWary;
    private readonly Outlook? outlook;
    private Answer best, fallback;
    private Check check;
    private long checkedAt = -1;
    private bool owesCheck;
    private int restarts;
    private double sampled, lowest = double.PositiveInfinity, lastChecked = double.PositiveInfinity;

    public StopMonitor(
        Trajectory trajectory, StopRule rule, Iterate iterate, Lane? probeLane, bool isWary, Outlook? outlook,
        Arena arena)
        : base(iterate.Data)
    {
        (this.trajectory, plan, this.iterate, this.isWary) = (trajectory, trajectory.Plan, iterate, isWary);
        data = DataSummary.Of(plan.Problem, rule, Data, iterate.Unfittable, iterate.FirstResidualBound);
        probe = probeLane is { } lane ? new(plan, iterate, lane, data) : null;
        this.outlook = outlook;
        criterion = rule.EstimatesRisk && outlook?.Pilot is { Found.IsCorrelated: true } pilot
            ? new MallowsCriterion(data with { Noise = pilot.Variance * data.Rows })
            : Criterion.For(rule, data, isWary);
        cadence = new(criterion, iterate.FirstResidualBound);
        owesCheck = criterion is not null;
        best = new(arena.Copy(X()), 0, null, null);
        fallback = criterion is CheckedNoiseCriterion ? best with { X = arena.Copy(X()) } : default;
    }

    public override bool IsOverflowing =>
        !(iterate.Lane.SampledResidual + sampled <= Overflowing * iterate.FirstResidualBound);

    public override Usage Usage => new(
        plan.Sampling.Order, plan.Compression?.Rank, trajectory.StepSize, restarts, iterate.Lane.Iteration.Mirror.Beta,
        iterate.Lane.Skipped);

    public override double? Variance => best.Variance;

    public override ReadOnlySpan<double> X() => iterate.Lane.X;

    public override double? ResidualNorm() => iterate.ResidualNorm();

    public override void EndSweep()
    {
        (sampled, iterate.Lane.SampledResidual) = (iterate.Lane.SampledResidual, 0);
        owesCheck |= (criterion is not null || plan.AllowsRestarts) && cadence.IsDue(trajectory.Time, sampled);
    }

    public override bool IsDue(bool isLast) =>
        (owesCheck || (isLast && criterion is not null)) && checkedAt != trajectory.Steps;

    public override bool Measure()
    {
        check = new(trajectory.Time, iterate.Lane.SquaredResidual(plan.ResidualWeights), probe?.Freedom() ?? 0);
        return check.Residual <= BlownUp * iterate.FirstResidualBound && !HasRebounded(check.Residual);
    }

    public override StopReason? Assess(bool isLast, bool isAtStepLimit)
    {
        // Once x is read nothing can throw, and the check counts.
        var x = X();
        (owesCheck, checkedAt) = (false, trajectory.Steps);

        // Momentum can swing a residual through zero, so a low one counts only if the next is low too.
        (lowest, lastChecked) = (Math.Min(lowest, Math.Max(check.Residual, lastChecked)), check.Residual);
        var assessment = criterion?.Assess(check) ?? default;
        best = assessment.Keep ? Kept(x, best.X) : best;
        fallback = assessment.KeepsFallback ? Kept(x, fallback.X) : fallback;
        var reason = InViewOfPilot(assessment.Reason);
        if (assessment.PrefersFallback && (reason is not null || isLast))
        {
            best = fallback;
        }

        if (plan.AllowsRestarts && trajectory.Steps > 0 && reason is null && RestartGain * sampled < check.Residual)
        {
            iterate.Lane.Iteration.Restart(iterate.Lane.Index);
            probe?.Lane.Iteration.Restart(probe.Lane.Index);
            restarts++;
        }

        // Nothing can be fitted with a zero A.
        return reason ?? (plan.SquaredSize == 0 && criterion is not null ? StopReason.LeastSquares
            : assessment.IsStuckAboveNoise && isAtStepLimit ? StopReason.NoiseNotReached : null);
    }

    public override Answer Best() => best with { Diagnosis = outlook?.Pilot.Found ?? default };

    public override bool HasGrown(double residual) =>
        !(residual <= Grown * Data.Square || residual <= Grown * iterate.FirstResidual())
        || (criterion is null && plan.Problem.Noise is not { HasProfile: true } && HasRebounded(residual));

    public override ReadOnlySpan<double> Overfitted(out double spareShare)
    {
        spareShare = Math.Clamp((data.Rows - check.Freedom) / best.Spare ?? 1, 0, 1);
        return X();
    }

    /// <summary>A plateau short of the pilot's fit is a gap in the spectrum, and not the end.</summary>
    private StopReason? InViewOfPilot(StopReason? reason)
    {
        if (outlook is not var (pilot, time)
            || reason is not (StopReason.Risk or StopReason.CrossValidation or StopReason.NoiseNotReached))
        {
            return reason;
        }

        return check.Time < time && check.Residual + data.Unfittable > pilot.AsGood ? null
            : pilot.Found.IsCorrelated && probe is not null ? data.Ending(best.Variance * best.Spare ?? 0, false)
            : reason;
    }

    private bool HasRebounded(double residual) =>
        isWary && residual > Grown * (lowest + data.Unfittable) && residual > Harmless * data.Data;

    private Answer Kept(ReadOnlySpan<double> x, Buffer<double> place)
    {
        x.CopyTo(place);
        return probe is null
            ? new(place, trajectory.Steps, null, null)
            : Answer.Measured(place, trajectory.Steps, check.Residual + data.Unfittable, data.Rows - check.Freedom);
    }
}
