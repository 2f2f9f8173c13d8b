namespace Sbhm.Engine.Runs;

/// <summary>One column of a run: its events, its limits, and its result.</summary>
internal sealed class ColumnRun
{
    private readonly Mode mode;
    private readonly Trajectory trajectory;
    private readonly Iterate iterate;
    private readonly StopMonitor monitor;
    private readonly Recorder recorder;
    private readonly (Outcome Outcome, int Slot) target;
    private readonly (long Step, StopReason Reason)? planned;
    private readonly long lastStep;
    private (StopReason Reason, bool UseBest)? ending;

    public ColumnRun(
        Mode mode, Trajectory trajectory, Iterate iterate, StopMonitor monitor, Recorder recorder,
        (Outcome, int) target)
    {
        (this.mode, this.trajectory, this.iterate) = (mode, trajectory, iterate);
        (this.monitor, this.recorder, this.target) = (monitor, recorder, target);
        planned = mode.Stop.End(mode.Plan.EpochLength, iterate.Noise);
        lastStep = Math.Min(mode.StepLimit, planned?.Step ?? long.MaxValue);
        Require.That(lastStep <= mode.Plan.Sampling.Length, "sampling",
            $"has {mode.Plan.Sampling.Length} indices but the run takes {lastStep} steps");
    }

    public bool IsFinished { get; private set; }

    public long? PlannedSteps => planned is null ? null : lastStep;

    /// <summary>The next step at which <see cref="Observe"/> has work, apart from the ends of sweeps.</summary>
    public long NextEvent => Math.Min(lastStep, recorder.NextStep);

    private long Steps => iterate.Steps;

    public void EndSweep() => monitor.EndSweep();

    /// <summary>Does what is due at this step. If an exception cuts it short, another call does the rest.</summary>
    public void Observe(bool isSweepEnd, bool isOutOfTime)
    {
        ending ??= monitor.IsOverflowing ? (StopReason.Diverged, true) : Decide(isSweepEnd, isOutOfTime);
        if (ending is var (reason, useBest))
        {
            if (reason != StopReason.Diverged)
            {
                recorder.RecordIfUnasked();
            }

            Write(reason, useBest);
            IsFinished = true;
        }
    }

    /// <summary>Writes the current iterate as the result so far.</summary>
    public void Pause() => Write(StopReason.Paused, useBest: false);

    private (StopReason Reason, bool UseBest)? Decide(bool isSweepEnd, bool isOutOfTime)
    {
        bool isLast = Steps == lastStep || isOutOfTime;
        if (recorder.Observe(isSweepEnd || isLast))
        {
            return (StopReason.Callback, false);
        }

        if (monitor.IsDue(isLast) && Check() is { } reason)
        {
            return (reason, true);
        }

        var limit = Steps == lastStep ? StopReason.EpochLimit : StopReason.TimeLimit;
        return isLast ? (Steps == planned?.Step ? planned.Value.Reason : limit, planned is null) : null;
    }

    private StopReason? Check()
    {
        var check = monitor.Measure();
        if (monitor.HasBlownUp(check.Residual))
        {
            return StopReason.Diverged;
        }

        if (planned is null)
        {
            recorder.RecordIfUnasked();
        }

        return monitor.Assess(check, Steps == lastStep);
    }

    private void Write(StopReason reason, bool useBest)
    {
        var (plan, best) = (mode.Plan, monitor.Best);
        double residualNorm = double.NaN;
        if (!useBest)
        {
            residualNorm = plan.Reduction is null ? iterate.ResidualNorm() : iterate.ResidualNormOf(iterate.X());
            useBest = !double.IsFinite(residualNorm) || Vectors.FirstNonFinite(iterate.X()) >= 0;
            reason = useBest || monitor.HasBlownUp(residualNorm * residualNorm) ? StopReason.Diverged : reason;
        }

        residualNorm = useBest ? best.ResidualNorm ?? iterate.ResidualNormOf(monitor.BestX) : residualNorm;
        (useBest ? monitor.BestX : iterate.X()).CopyTo(target.Outcome.X(target.Slot));
        target.Outcome.Reports[target.Slot] = new()
        {
            StopReason = reason,
            Steps = Steps,
            BestStep = useBest ? best.Step : Steps,
            SkippedSteps = iterate.Lane.Skipped,
            Epochs = iterate.Epochs,
            ResidualNorm = residualNorm,
            NoiseEstimate = best.Noise,
            Settings = new(mode.IsAutomatic, plan.Sampling.Order, plan.EpochLength, plan.Reduction?.Rank,
                trajectory.StepSize, monitor.Restarts, iterate.Lane.Iteration.Mirror.Beta),
        };
    }
}
