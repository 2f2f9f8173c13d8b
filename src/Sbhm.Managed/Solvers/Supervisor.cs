namespace Sbhm;

/// <summary>
/// Decides the course of one column of a run: when to check it, restart it and end it, and with which x.
/// </summary>
internal sealed class Supervisor
{
    // A squared residual this many times its first size.
    private const double BlownUp = 1e6;

    private readonly Plan plan;
    private readonly Run run;
    private readonly RightHandSide side;
    private readonly Iterate iterate;
    private readonly Recorder recorder;
    private readonly Outcome outcome;
    private readonly int slot;
    private readonly Judge judge;
    private readonly CheckCadence cadence;
    private readonly long lastStep;
    private readonly Buffer<double> kept;
    private (long Step, double? ResidualNorm, double? Noise) best;
    private long checkedAt = -1;
    private int restarts;
    private (StopReason Reason, bool UseKept)? ending;
    private bool owesCheck;
    private double met;

    public Supervisor(Run run, RightHandSide side, Workbench bench, Outcome outcome, int slot, Arena arena)
    {
        (plan, this.run, this.side, this.outcome, this.slot) = (run.Plan, run, side, outcome, slot);
        iterate = new(run, side, bench);
        recorder = new(plan, iterate, outcome, slot);
        judge = plan.Stop.NewJudge(side.Evidence);
        cadence = new(judge, side.Size);
        lastStep = Math.Min(plan.StepLimit, judge.Planned?.Step ?? long.MaxValue);
        Require.That(lastStep <= plan.Sampling.Length, "sampling",
            $"has {plan.Sampling.Length} indices but the run takes {lastStep} steps");
        owesCheck = judge.Planned is null;
        kept = arena.Copy<double>(iterate.X());
    }

    public bool IsFinished { get; private set; }

    public long? PlannedSteps => judge.Planned is null ? null : lastStep;

    /// <summary>The next step at which <see cref="Observe"/> has work, apart from the ends of sweeps.</summary>
    public long NextEvent => Math.Min(lastStep, recorder.NextStep);

    private Lane Lane => side.Lane;

    private long Steps => iterate.Steps;

    public void EndSweep(double time)
    {
        (met, Lane.Met) = (Lane.Met, 0);
        owesCheck |= (judge.Planned is null || plan.Restarts) && cadence.IsDue(time, met);
    }

    /// <summary>Does what is due at this step. If an exception cuts it short, another call does the rest.</summary>
    public void Observe(bool isSweepEnd, bool isOutOfTime)
    {
        ending ??= Lane.Met + met <= 1e40 * side.Size ? null : (StopReason.Diverged, true);
        if (ending is { } decided)
        {
            Finish(decided.Reason, decided.UseKept);
            return;
        }

        bool isLast = Steps == lastStep || isOutOfTime;
        if (recorder.Observe(isSweepEnd || isLast))
        {
            Finish(StopReason.Callback, useKept: false);
            return;
        }

        if ((owesCheck || (isLast && judge.Planned is null)) && checkedAt != Steps && Check() is { } reason)
        {
            Finish(reason, useKept: true);
        }
        else if (isLast)
        {
            var limit = Steps == lastStep ? StopReason.EpochLimit : StopReason.TimeLimit;
            Finish(Steps == judge.Planned?.Step ? judge.Planned.Value.Reason : limit, useKept: judge.Planned is null);
        }
    }

    /// <summary>Writes the current iterate as the result so far.</summary>
    public void Pause() => Write(StopReason.Paused, useKept: false);

    private StopReason? Check()
    {
        run.Evaluate();
        var check = new Check(run.Time, Lane.SquaredResidual(plan.CheckWeights), side.Freedom());
        if (!(check.Residual <= BlownUp * side.Size))
        {
            return StopReason.Diverged;
        }

        if (judge.Planned is null)
        {
            recorder.RecordIfUnasked();
        }

        // Everything that can throw is done: from here on the check counts.
        var x = iterate.X();
        (owesCheck, checkedAt) = (false, Steps);
        var verdict = judge.Assess(check);
        if (verdict.Keep)
        {
            x.CopyTo(kept);
            double spare = side.Evidence.Rows - check.Freedom, residual = check.Residual + side.Evidence.Unfittable;
            best = (Steps, plan.Compression is null ? iterate.ResidualNorm() : null,
                side.Probe is not null && spare > 0.5 ? Math.Sqrt(plan.Problem.DataParts * residual / spare) : null);
        }

        // Averaging converges only as a power of time. Where the gradient's point is far ahead, jump to it.
        if (plan.Restarts && Steps > 0 && verdict.Reason is null && 16 * met < check.Residual)
        {
            Lane.Iteration.Restart(Lane.Index);
            side.Probe?.Iteration.Restart(side.Probe.Value.Index);
            run.Invalidate();
            restarts++;
        }

        // Nothing can be fitted with a zero A.
        return verdict.Reason ?? (plan.SquaredSize == 0 && judge.Planned is null ? StopReason.LeastSquares
            : verdict.IsStuckAboveNoise && Steps == lastStep ? StopReason.NoiseNotReached : null);
    }

    private void Finish(StopReason reason, bool useKept)
    {
        ending = (reason, useKept);
        if (reason != StopReason.Diverged)
        {
            recorder.RecordIfUnasked();
        }

        Write(reason, useKept);
        IsFinished = true;
    }

    private void Write(StopReason reason, bool useKept)
    {
        double residualNorm = double.NaN;
        if (!useKept)
        {
            residualNorm = plan.Compression is null ? iterate.ResidualNorm() : iterate.ResidualNormOf(iterate.X());
            useKept = !double.IsFinite(residualNorm) || Vectors.FirstNonFinite(iterate.X()) >= 0;
            reason = useKept || residualNorm * residualNorm > BlownUp * side.Size ? StopReason.Diverged : reason;
        }

        residualNorm = useKept ? best.ResidualNorm ?? iterate.ResidualNormOf(kept) : residualNorm;
        (useKept ? kept : iterate.X()).CopyTo(outcome.X(slot));
        outcome.Reports[slot] = new()
        {
            StopReason = reason,
            Steps = Steps,
            BestStep = useKept ? best.Step : Steps,
            SkippedSteps = Lane.Skipped,
            Epochs = iterate.Epochs,
            ResidualNorm = residualNorm,
            NoiseEstimate = best.Noise,
            Settings = new(plan.Problem.IsAdaptive, plan.Sampling.Order, plan.EpochLength, plan.Compression?.Rank,
                run.Rate * plan.LargestStep, restarts, Lane.Iteration.Mirror.Beta),
        };
    }
}
