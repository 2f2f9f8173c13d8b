namespace Sbhm.Engine.Runs;

/// <summary>One column of a run: its events, its limits, its attempts and its result.</summary>
internal sealed class ColumnRun
{
    private readonly Request request;
    private readonly Mode mode;
    private readonly RunContext context;
    private readonly ColumnData data;
    private readonly Recorder recorder;
    private readonly (Outcome Outcome, int Slot) target;
    private readonly (long Step, StopReason Reason)? planned;
    private Attempt attempt;
    private Verdict? verdict;
    private long allowed;
    private (StopReason Reason, bool UseBest)? ending;

    public ColumnRun(Request request, Mode mode, Attempt first, ErrorMeter meter, (Outcome, int) target)
    {
        (this.request, this.mode, context, attempt, this.target) = (request, mode, first.Context, first, target);
        data = first.Search.Data;
        recorder = new(request, mode, this, meter, target.Item1, target.Item2);
        planned = mode.Stop.End(mode.Launcher.EpochLength, data.Noise);
        long pathLength = request.Problem.Choices.Sampling?.Length ?? long.MaxValue;
        Require.That(LastStep <= pathLength, "sampling",
            $"has {pathLength} indices but the run takes {LastStep} steps");
    }

    public bool IsFinished { get; private set; }

    public int Column => data.Column;

    public Stepper Stepper => attempt.Group.Stepper;

    public long Steps => attempt.Steps;

    public double Epochs => (double)Steps / mode.Launcher.EpochLength;

    public long? PlannedSteps => planned is null ? null : LastStep;

    /// <summary>
    /// The stepper's next step at which <see cref="Observe"/> has work, apart from the ends of sweeps.
    /// </summary>
    public long NextEvent =>
        Math.Min(Math.Min(Math.Min(LastStep, allowed), recorder.NextStep) - attempt.FirstStep, Search.DueStep);

    private Search Search => attempt.Search;

    private int RowsInFit => Search.Data.Rows;

    private long LastStep => (long)Math.Min(
        planned?.Step ?? StopRule.MostSteps,
        request.Problem.Choices.MaxEpochs is { } epochs ? Math.Ceiling(epochs * mode.Launcher.EpochLength)
        : planned is null ? attempt.FirstStep + attempt.Group.DefaultStepLimit : double.MaxValue);

    private bool MayGoOn =>
        !context.Poller.IsOutOfTime && !(request.Problem.Choices.MaxEpochs is not null && Steps == LastStep);

    public ReadOnlySpan<double> X() => Search.X();

    /// <summary>Of the current x, on the caller's rows.</summary>
    public double ResidualNorm() =>
        (attempt.Revision.IsAsGiven ? Search.ResidualNorm() : null) ?? context.Evaluator.ResidualNorm(Column, X());

    public void Allow(long steps) => allowed = IsFinished ? allowed : Steps + steps;

    public void HasStepped()
    {
        if (Stepper.IsAtSweepEnd)
        {
            Search.EndSweep();
        }
    }

    /// <summary>Does what is due at this step. If an exception cuts it short, another call does the rest.</summary>
    public void Observe(bool isOutOfTime)
    {
        for (var stepper = Stepper; !IsFinished && Stepper == stepper && (ending ??= Decide(isOutOfTime)) is { } end;)
        {
            End(end.Reason, end.UseBest);
        }
    }

    /// <summary>Writes the current iterate as the result so far.</summary>
    public void Pause()
    {
        var paused = Settle(StopReason.Paused, useBest: false);
        Write(paused, new(paused.Answer, paused.Reason, default, null));
    }

    private void End(StopReason reason, bool useBest)
    {
        if (reason != StopReason.Diverged)
        {
            recorder.RecordIfUnasked();
        }

        var ended = Settle(reason, useBest);
        if (verdict is null && TryAgain(ended))
        {
            return;
        }

        verdict ??= Conclude(ended);
        if (TrySmooth(verdict))
        {
            return;
        }

        verdict.Curve?.Choose(ended.Answer.Score.Rows > 0 ? ended.Answer.Point : verdict.Answer.Point);
        Write(ended, verdict);
        target.Outcome.AddLists(
            target.Slot, attempt.Revision.SetAside, verdict.Curve, (RowsInFit, request.Problem.Data.Parts));
        IsFinished = true;
        request.OnEnd?.Invoke(Search, ended.Answer, attempt.Revision);
        attempt.Memory?.Dispose();
    }

    private (StopReason Reason, bool UseBest)? Decide(bool isOutOfTime)
    {
        if (Search.IsOverflowing)
        {
            return (StopReason.Diverged, true);
        }

        bool isAtLimit = Steps == LastStep, isLast = isAtLimit || isOutOfTime;
        if (recorder.Observe(Stepper.IsAtSweepEnd || isLast))
        {
            return (StopReason.Callback, false);
        }

        if (Search.IsDue(isLast))
        {
            if (!Search.Measure())
            {
                return (StopReason.Diverged, true);
            }

            if (planned is null)
            {
                recorder.RecordIfUnasked();
            }

            if (Search.Assess(isLast, isAtLimit) is { } reason)
            {
                return (reason, true);
            }
        }

        var limit = isAtLimit ? StopReason.EpochLimit : StopReason.TimeLimit;
        return isLast ? (Steps == planned?.Step ? planned.Value.Reason : limit, planned is null) : null;
    }

    /// <summary>Puts x into the outcome.</summary>
    private Ending Settle(StopReason reason, bool useBest)
    {
        var (x, evaluator) = (target.Outcome.X(target.Slot), context.Evaluator);
        if (!useBest)
        {
            X().CopyTo(x);
            if (Vectors.FirstNonFinite(x) < 0 && evaluator.Residual(Column, x) is var rows
                && Math.Sqrt(Vectors.SquaredNorm(rows)) is var norm && double.IsFinite(norm))
            {
                // Only the noise is known of the path, and that from the best point so far.
                var shown = new PathPoint(0, Search.Variance ?? 0, Search.Variance is null ? double.NaN : 1);
                return new(new(x, Stepper.LeadingSteps, shown, false), UnlessGrown(reason, norm), rows);
            }

            reason = StopReason.Diverged;
        }

        var best = Search.Best();
        best.X.Span.CopyTo(x);
        var left = evaluator.Residual(Column, x);
        double residual = Math.Sqrt(Vectors.SquaredNorm(left));

        // A recurrence can promise a residual below rounding, which the product does not keep.
        bool missesTolerance = reason == StopReason.Tolerance && mode is { IsAutomatic: true, Stop: Tolerance asked }
            && data.Square > 0 && residual > 2 * asked.Relative * Math.Sqrt(data.Square);
        return new(best, UnlessGrown(missesTolerance ? StopReason.LeastSquares : reason, residual), left);
    }

    /// <summary>After a revision the residual has other rows or weights, and says nothing of growth.</summary>
    private StopReason UnlessGrown(StopReason reason, double residualNorm) =>
        attempt.Revision.IsAsGiven && Search.HasGrown(residualNorm * residualNorm) ? StopReason.Diverged : reason;

    private bool TryAgain(Ending ended)
    {
        if (mode.Reviewer is not { } reviewer || !MayGoOn)
        {
            return false;
        }

        context.Poller.Phase = SolvePhase.Review;
        var memory = context.Arena.NewPart();
        try
        {
            if (reviewer.Revise(attempt.Revision, Search, ended, data, context.Evaluator, memory) is not { } revision)
            {
                return false;
            }

            context.Poller.Phase = SolvePhase.FurtherSolve;
            var next = attempt.Revised(reviewer.Revised(revision, Column, memory), revision, mode, memory);
            Search.Release();
            (memory, attempt, ending) = (attempt.Memory, next, null);
            return true;
        }
        finally
        {
            memory?.Dispose();
        }
    }

    private Verdict Conclude(Ending ended) => new(
        ended.Answer, ended.Reason,
        mode.Reviewer?.Conclude(attempt.Revision, Search, ended, Column, context.Evaluator) ?? default,
        planned is null && (target.Outcome.KeepsCurves || request.Problem.Choices.Smoothing != 1)
            ? Verdict.CurveOf(Search, ended.Answer, context.Arena)
            : null);

    private bool TrySmooth(Verdict reached)
    {
        if (reached.ReplayFor(request.Problem.Choices.Smoothing, Search.Usage) is not { } replay)
        {
            return false;
        }

        if (!Search.TryMoveEnd(replay))
        {
            if (!MayGoOn)
            {
                var limit = context.Poller.IsOutOfTime ? StopReason.TimeLimit : StopReason.EpochLimit;
                verdict = reached with { Findings = reached.Findings.With(limit) };
                return false;
            }

            context.Poller.Phase = SolvePhase.Smoothing;
            var next = attempt.Replayed(replay);
            Search.Release();
            attempt = next;
        }

        (verdict, ending) = (reached with { IsSmoothed = true }, null);
        return true;
    }

    private void Write(Ending ended, Verdict reached)
    {
        var (usage, parts, answer) = (Search.Usage, request.Problem.Data.Parts, reached.Answer);
        var (source, setAside) = (reached.NoiseSourceOf(data, mode.Stop), attempt.Revision.SetAside.Span.Count(true));
        double? shown = answer.Score.Rows > 0 ? answer.Variance : answer.Point.Variance;
        double? variance = source switch
        {
            NoiseSource.NotUsed => null,
            NoiseSource.Stated => data.Noise / data.Rows,
            NoiseSource.Plateau or NoiseSource.Spectrum => answer.Diagnosis.Variance,
            _ => shown,
        };
        var point = reached.Curve is { } curve ? curve.Points[curve.Chosen] : ended.Answer.Point;
        target.Outcome.SetResidual(ended.Residual);
        target.Outcome.Reports[target.Slot] = new()
        {
            StopReason = ended.Reason,
            Findings = reached.Findings.With(reached.Reason).With(ended.Reason),
            Steps = Steps,
            BestStep = attempt.FirstStep + ended.Answer.Step,
            SkippedSteps = usage.Skipped,
            Epochs = Epochs,
            ResidualNorm = Math.Sqrt(Vectors.SquaredNorm(ended.Residual)),
            NoiseEstimate = shown is { } seen ? Math.Sqrt(parts * seen) : null,
            Settings = new(mode.IsAutomatic, mode.Launcher.EpochLength, usage),
            Method = usage.Route.MethodOf(request.Problem.Choices),
            Route = usage.Route with { Reason = attempt.Reason },
            Rows = (RowsInFit / parts, setAside / parts),
            NoiseSource = source,
            Noise = variance is { } used ? Math.Sqrt(parts * used) : null,
            Ruling = mode.Stop.EstimatesRisk && (!answer.Diagnosis.IsLeastSquares || answer.Score.Criterion == Criterion.Residual)
                ? answer.Diagnosis.Ruling
                : default,
            Dof = answer.Score.Rows > 0 && !double.IsNaN(point.ResidualDof) ? RowsInFit - point.ResidualDof : null,
            IsSmoothed = reached.IsSmoothed,
            FurtherSolves = attempt.Revision.Solves,
            Causes = attempt.Revision.Causes,
            IsSinglePrecision = Search.IsSinglePrecision,
        };
    }
}
