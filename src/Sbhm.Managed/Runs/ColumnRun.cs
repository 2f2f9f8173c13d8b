namespace Sbhm.Engine.Runs;

/// <summary>One column of a run: its events, its limits, its attempts and its result.</summary>
internal sealed class ColumnRun
{
    private readonly Request request;
    private readonly Mode mode;
    private readonly RunContext context;
    private readonly Recorder recorder;
    private readonly (Outcome Outcome, int Slot) target;
    private readonly (long Step, StopReason Reason)? planned;
    private Attempt attempt;
    private Finish? chosen;
    private long allowed;
    private (StopReason Reason, bool UseBest)? ending;

    /// <summary>The context's evaluator is on the caller's own rows.</summary>
    public ColumnRun(
        Request request, Mode mode, RunContext context, (int Column, Attempt Attempt) first, ErrorMeter meter,
            (Outcome, int) target)
    {
        (this.request, this.mode, this.context, (Column, attempt), this.target) =
            (request, mode, context, first, target);
        recorder = new(request, mode, this, meter, target.Item1, target.Item2);
        planned = mode.Stop.End(mode.Launcher.EpochLength, Search.Data.Noise);
        long pathLength = request.Problem.Choices.Sampling?.Length ?? long.MaxValue;
        Require.That(LastStep <= pathLength, "sampling",
            $"has {pathLength} indices but the run takes {LastStep} steps");
    }

    public bool IsFinished { get; private set; }

    public int Column { get; }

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

    /// <summary>Whether the search's residual is that on the caller's rows and weights.</summary>
    private bool IsAsGiven => attempt.Revision.IsAsGiven && mode.Copies == 0;

    private long LastStep => (long)Math.Min(
        planned?.Step ?? StopRule.MostSteps,
        request.Problem.Choices.MaxEpochs is { } epochs ? Math.Ceiling(epochs * mode.Launcher.EpochLength)
        : planned is null ? attempt.FirstStep + attempt.Group.DefaultStepLimit : double.MaxValue);

    /// <summary>The caller's limit that leaves no room for another attempt.</summary>
    private StopReason? Limit => context.Poller.IsOutOfTime ? StopReason.TimeLimit
        : request.Problem.Choices.MaxEpochs is not null && Steps == LastStep ? StopReason.EpochLimit
        : null;

    public ReadOnlySpan<double> X() => Search.X();

    /// <summary>Of the current x, on the caller's rows.</summary>
    public double ResidualNorm() => (IsAsGiven ? Search.ResidualNorm() : null)
        ?? Math.Sqrt(Vectors.SquaredNorm(context.Evaluator.Residual(Column, X(), Search.Offsets())));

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
        var (answer, reason, residual) = Settle(StopReason.Paused, useBest: false);
        Write(attempt.FinishAt(answer, reason, null), reason, residual);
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

            if (planned is null && (IsAsGiven || !context.Evaluator.IsLargeScan))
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

    private void End(StopReason why, bool useBest)
    {
        if (why != StopReason.Diverged && (IsAsGiven || !context.Evaluator.IsLargeScan))
        {
            recorder.RecordIfUnasked();
        }

        var (answer, reason, residual) = Settle(why, useBest);
        using var scratch = new Arena();
        var finish = chosen ?? Review(answer, reason, ref residual, scratch);
        if (finish is null || TrySmooth(ref finish))
        {
            return;
        }

        if (finish.IsSmoothed)
        {
            finish.Curve!.Choose(answer.IsScored ? answer.Point : finish.Ending.Answer.Point);
            finish = finish with { BestStep = attempt.FirstStep + answer.Step };
        }

        Write(finish, reason, residual);
        target.Outcome.AddLists(
            target.Slot, finish.Ending.Revision.SetAside, finish.Curve,
                (finish.Ending.Data.Rows, request.Problem.Data.Parts));
        IsFinished = true;
        request.OnEnd?.Invoke(Search,
            finish.Ending with { Answer = finish.IsSmoothed ? answer : finish.Ending.Answer });
        attempt.Memory?.Dispose();
    }

    /// <summary>Puts x into the outcome, and gives its residual on the caller's rows.</summary>
    private (Answer, StopReason, Buffer<double>) Settle(StopReason reason, bool useBest)
    {
        var (x, evaluator) = (target.Outcome.X(target.Slot), context.Evaluator);
        if (!useBest)
        {
            X().CopyTo(x);
            if (Vectors.FirstNonFinite(x) < 0 && evaluator.Residual(Column, x, Search.Offsets()) is var rows
                && Vectors.SquaredNorm(rows) is var square && double.IsFinite(square))
            {
                return (new(x, Stepper.LeadingSteps, default, false), UnlessGrown(reason, square), rows);
            }

            reason = StopReason.Diverged;
        }

        var best = Search.Best();
        best.X.Span.CopyTo(x);
        evaluator.FreeIfLarge(onlyX: true);
        var residual = evaluator.Residual(Column, x, best.Offsets);
        double left = Vectors.SquaredNorm(residual);

        // A recurrence can promise a residual below rounding, which the product does not keep.
        bool missesTolerance = reason == StopReason.Tolerance && mode is { IsAutomatic: true, Stop: Tolerance asked }
            && Search.Data.Square > 0 && Math.Sqrt(left) > 2 * asked.Relative * Math.Sqrt(Search.Data.Square);
        return (best with { X = x }, UnlessGrown(missesTolerance ? StopReason.LeastSquares : reason, left), residual);
    }

    /// <summary>On other rows or weights than the caller's, the residual says nothing of growth.</summary>
    private StopReason UnlessGrown(StopReason reason, double residual) =>
        IsAsGiven && Search.HasGrown(residual) ? StopReason.Diverged : reason;

    /// <summary>The fit that stands, with its findings; or null if the column has started again.</summary>
    private Finish? Review(Answer answer, StopReason reason, ref Buffer<double> residual, Arena scratch)
    {
        bool needsCurve = target.Outcome.KeepsCurves || request.Problem.Choices.Smoothing != 1;
        if (mode.Weighting is not { } weighting)
        {
            return attempt.FinishAt(answer, reason, needsCurve ? context.Arena : null);
        }

        context.Poller.Phase = SolvePhase.Review;
        var finish = attempt.FinishAt(answer, reason, needsCurve ? context.Arena : null);
        Fit FitOf(Finish of, Buffer<double> rows) =>
            new(weighting, Column, of.Ending, rows, scratch) { Stop = mode.Stop, Evaluator = context.Evaluator };
        var fit = FitOf(finish, residual);
        var revision = weighting.Revise(fit, Search);
        if (revision is { } next && Limit is null)
        {
            StartAgain(next, finish);
            return null;
        }

        if (reason is StopReason.TimeLimit or StopReason.EpochLimit or StopReason.Diverged
            && attempt.Before is { } before)
        {
            // The fit before stands unless this one, on its own weights, has already come closer.
            var earlier = scratch.New<double>(residual.Length);
            context.Evaluator.Residual(Column, before.Ending.Answer.X, before.Ending.Answer.Offsets, earlier);
            if (!(fit.Square < FitOf(finish, earlier).Square))
            {
                before.Ending.Answer.X.Span.CopyTo(answer.X);
                (finish, residual, fit) =
                    (before with { Curve = request.Problem.Choices.Smoothing == 1 ? before.Curve : null },
                    earlier, FitOf(before, earlier));
            }
        }

        return finish with { Findings = Inspector.Inspect(fit).With(revision is null ? reason : Limit ?? reason) };
    }

    private void StartAgain(Revision revision, Finish finish)
    {
        context.Poller.Phase = SolvePhase.FurtherSolve;
        var memory = context.Arena.NewPart();
        try
        {
            var next =
                attempt.Revised(Column, revision.CopyTo(memory), mode, memory) with { Before = finish.CopyTo(memory) };
            Search.Release();
            (memory, attempt, ending) = (attempt.Memory, next, null);
        }
        finally
        {
            memory?.Dispose();
        }
    }

    private bool TrySmooth(ref Finish finish)
    {
        if (finish.ReplayFor(request.Problem.Choices.Smoothing) is not { } replay)
        {
            return false;
        }

        if (!Search.TryMoveEnd(replay))
        {
            if (Limit is { } limit)
            {
                finish = finish with { Findings = finish.Findings.With(limit) };
                return false;
            }

            context.Poller.Phase = SolvePhase.Smoothing;
            var next = attempt.Replayed(replay);
            Search.Release();
            attempt = next;
        }

        (chosen, ending) = (finish with { IsSmoothed = true }, null);
        return true;
    }

    private void Write(Finish finish, StopReason reason, Buffer<double> residual)
    {
        reason = context.Poller.HasCutSetUpShort && reason != StopReason.Paused ? StopReason.TimeLimit : reason;
        target.Outcome.SetResidual(residual);
        target.Outcome.Reports[target.Slot] = finish.Report(mode, request.Problem) with
        {
            StopReason = reason,
            Findings = finish.Findings.With(finish.Ending.Reason).With(reason),
            FurtherSolves = attempt.Revision.Solves,
            Causes = attempt.Revision.Causes,
            Steps = Steps,
            Epochs = Epochs,
            ResidualNorm = Math.Sqrt(Vectors.SquaredNorm(residual)),
        };
    }
}
