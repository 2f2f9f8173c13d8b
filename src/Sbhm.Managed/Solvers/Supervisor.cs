namespace Sbhm;

/// <summary>Watches one column of a run: checks it, restarts it, records its history and writes its result.</summary>
internal sealed class Supervisor
{
    // A squared residual this many times its first size.
    private const double BlownUp = 1e6;

    private readonly Plan plan;
    private readonly Run run;
    private readonly RightHandSide side;
    private readonly Workbench bench;
    private readonly Outcome outcome;
    private readonly int slot;
    private readonly Judge judge;
    private readonly CheckCadence cadence;
    private readonly long lastStep;
    private readonly Buffer<double> kept;
    private (long Step, double? ResidualNorm, double? Noise) best;
    private long recordedAt = -1, calledAt = -1, checkedAt = -1;
    private int nextRecord, restarts;
    private (StopReason Reason, bool UseKept)? ending;
    private bool owesCheck;
    private double met;

    public Supervisor(Run run, RightHandSide side, Workbench bench, Outcome outcome, int slot, Arena arena)
    {
        (plan, this.run, this.side, this.bench, this.outcome, this.slot) = (run.Plan, run, side, bench, outcome, slot);
        judge = plan.Stop.NewJudge(side.Evidence);
        cadence = new(judge, side.Size);
        lastStep = Math.Min(plan.StepLimit, judge.Planned?.Step ?? long.MaxValue);
        Require.That(lastStep <= plan.Sampling.Length, "sampling",
            $"has {plan.Sampling.Length} indices but the run takes {lastStep} steps");
        owesCheck = judge.Planned is null;
        kept = arena.New<double>(bench.X.Length);
        Lane.Iteration.Read(Lane.Index, kept);
    }

    public bool IsFinished { get; private set; }

    public long? PlannedSteps => judge.Planned is null ? null : lastStep;

    /// <summary>The next step at which <see cref="Observe"/> has work, apart from the ends of sweeps.</summary>
    public long NextEvent => Math.Min(lastStep, NextRecord);

    private Lane Lane => side.Lane;

    private long Steps => Lane.Iteration.Steps;

    private bool RecordsUnasked => plan.Problem.History is null && outcome.Count == 1;

    /// <summary>
    /// Unasked, a planned run records after 8, 16, 32, ... epochs, which costs it a few percent at most.
    /// </summary>
    private long NextRecord =>
        plan.Problem.History is { } asked ? (nextRecord < asked.Length ? asked[nextRecord] : long.MaxValue)
        : RecordsUnasked && judge.Planned is not null ? Math.Max(4096, 8L * plan.EpochLength) << nextRecord
            : long.MaxValue;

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

        bool records = Steps == NextRecord, isLast = Steps == lastStep || isOutOfTime;
        if (records)
        {
            Record();
        }

        bool calls = plan.Problem.History is null ? isSweepEnd && Steps > 0 : records;
        if (calls && calledAt != Steps && plan.Problem.Options.Callback is { } callback && AsksToStop(callback))
        {
            Finish(StopReason.Callback, useKept: false);
            return;
        }

        nextRecord += records ? 1 : 0;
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

    private Span<double> Current()
    {
        Lane.Iteration.Read(Lane.Index, bench.X);
        return bench.X;
    }

    private double CurrentResidualNorm()
    {
        if (plan.Compression is not null && plan.Problem.Noise is { HasProfile: true })
        {
            return bench.ResidualNorm(side.Column, Current());
        }

        run.Evaluate();
        return Math.Sqrt(Lane.SquaredResidual(plan.Compression is null ? plan.Problem.Mask : plan.CheckWeights)
            + side.Evidence.Unfittable);
    }

    private void Record()
    {
        if (recordedAt != Steps)
        {
            double error = plan.Problem.Truth is null ? double.NaN : bench.Error(side.Column, Current());
            outcome.Record(new(slot, Steps, CurrentResidualNorm(), error));
            recordedAt = Steps;
        }
    }

    private bool AsksToStop(SolveCallback callback)
    {
        double residualNorm = CurrentResidualNorm();
        bool stops = callback(new()
        {
            Column = outcome.FirstNumber + slot,
            Steps = Steps,
            Epochs = (double)Steps / plan.EpochLength,
            ResidualNorm = residualNorm,
            X = Current(),
        });
        calledAt = Steps;
        return stops;
    }

    private StopReason? Check()
    {
        run.Evaluate();
        var check = new Check(run.Time, Lane.SquaredResidual(plan.CheckWeights), side.Freedom());
        if (!(check.Residual <= BlownUp * side.Size))
        {
            return StopReason.Diverged;
        }

        if (RecordsUnasked && judge.Planned is null)
        {
            Record();
        }

        // Everything that can throw is done: from here on the check counts.
        var x = Current();
        (owesCheck, checkedAt) = (false, Steps);
        var verdict = judge.Assess(check);
        if (verdict.Keep)
        {
            x.CopyTo(kept);
            double spare = side.Evidence.Rows - check.Freedom, residual = check.Residual + side.Evidence.Unfittable;
            best = (Steps, plan.Compression is null ? CurrentResidualNorm() : null,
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
        if (RecordsUnasked && reason != StopReason.Diverged)
        {
            Record();
        }

        Write(reason, useKept);
        IsFinished = true;
    }

    private void Write(StopReason reason, bool useKept)
    {
        double residualNorm = double.NaN;
        if (!useKept)
        {
            residualNorm = plan.Compression is null
                ? CurrentResidualNorm()
                : bench.ResidualNorm(side.Column, Current());
            useKept = !double.IsFinite(residualNorm) || Vectors.FirstNonFinite(Current()) >= 0;
            reason = useKept || residualNorm * residualNorm > BlownUp * side.Size ? StopReason.Diverged : reason;
        }

        residualNorm = useKept ? best.ResidualNorm ?? bench.ResidualNorm(side.Column, kept) : residualNorm;
        (useKept ? kept : Current()).CopyTo(outcome.X(slot));
        outcome.Reports[slot] = new()
        {
            StopReason = reason,
            Steps = Steps,
            BestStep = useKept ? best.Step : Steps,
            SkippedSteps = Lane.Skipped,
            Epochs = (double)Steps / plan.EpochLength,
            ResidualNorm = residualNorm,
            NoiseEstimate = best.Noise,
            Settings = new(plan.Problem.IsAdaptive, plan.Sampling.Order, plan.EpochLength, plan.Compression?.Rank,
                run.Rate * plan.LargestStep, restarts, Lane.Iteration.Mirror.Beta),
        };
    }
}
