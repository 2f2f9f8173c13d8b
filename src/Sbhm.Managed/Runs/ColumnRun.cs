namespace Sbhm.Engine.Runs;

/// <summary>One solve of a column. A review may call for another.</summary>
/// <param name="Group">What steps it.</param>
/// <param name="Search">Its share of that.</param>
/// <param name="FirstStep">The steps of the attempts before.</param>
/// <param name="Revision">How its problem differs from the caller's.</param>
/// <param name="Memory">Its own, unless it is the first.</param>
internal sealed record Attempt(Group Group, Search Search, long FirstStep, Revision Revision, Arena? Memory);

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
    private long allowed;
    private (StopReason Reason, bool UseBest)? ending;

    public ColumnRun(
        Request request, Mode mode, RunContext context, Attempt first, ErrorMeter meter, (Outcome, int) target)
    {
        (this.request, this.mode, this.context, attempt, this.target) = (request, mode, context, first, target);
        data = first.Search.Data;
        recorder = new(request, mode, this, meter, target.Item1, target.Item2);
        planned = mode.Stop.End(mode.Route.EpochLength, data.Noise);
        long pathLength = request.Problem.Choices.Sampling?.Length ?? long.MaxValue;
        Require.That(LastStep <= pathLength, "sampling",
            $"has {pathLength} indices but the run takes {LastStep} steps");
    }

    public bool IsFinished { get; private set; }

    public int Column => data.Column;

    public Stepper Stepper => attempt.Group.Stepper;

    public long Steps => attempt.FirstStep + Stepper.LeadingSteps;

    public double Epochs => (double)Steps / mode.Route.EpochLength;

    public long? PlannedSteps => planned is null ? null : LastStep;

    /// <summary>
    /// The stepper's next step at which <see cref="Observe"/> has work, apart from the ends of sweeps.
    /// </summary>
    public long NextEvent => Math.Min(Math.Min(LastStep, allowed), recorder.NextStep) - attempt.FirstStep;

    private Search Search => attempt.Search;

    private long LastStep => (long)Math.Min(
        planned?.Step ?? StopRule.MostSteps,
        request.Problem.Choices.MaxEpochs is { } epochs ? Math.Ceiling(epochs * mode.Route.EpochLength)
        : planned is null ? attempt.FirstStep + attempt.Group.DefaultStepLimit : double.MaxValue);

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
        ending ??= Search.IsOverflowing ? (StopReason.Diverged, true) : Decide(isOutOfTime);
        if (ending is not var (reason, useBest))
        {
            return;
        }

        if (reason != StopReason.Diverged)
        {
            recorder.RecordIfUnasked();
        }

        var ended = Settle(reason, useBest);
        if (!TryAgain(ended))
        {
            Write(ended, isFinal: true);
            IsFinished = true;
            request.OnEnd?.Invoke(Search, ended.Answer, attempt.Revision);
            attempt.Memory?.Dispose();
        }
    }

    /// <summary>Writes the current iterate as the result so far.</summary>
    public void Pause() => Write(Settle(StopReason.Paused, useBest: false), isFinal: false);

    private (StopReason Reason, bool UseBest)? Decide(bool isOutOfTime)
    {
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

    /// <summary>Puts x into the outcome and its residual into the evaluator.</summary>
    private (Answer Answer, StopReason Reason) Settle(StopReason reason, bool useBest)
    {
        var (x, evaluator) = (target.Outcome.X(target.Slot), context.Evaluator);
        if (!useBest)
        {
            X().CopyTo(x);
            double norm = Vectors.FirstNonFinite(x) < 0 ? evaluator.ResidualNorm(Column, x) : double.NaN;
            if (double.IsFinite(norm))
            {
                return (new(x, Stepper.LeadingSteps, null, Search.Variance), UnlessGrown(reason, norm));
            }

            reason = StopReason.Diverged;
        }

        var best = Search.Best();
        best.X.Span.CopyTo(x);
        double residual = evaluator.ResidualNorm(Column, x);

        // A recurrence can promise a residual below rounding, which the product does not keep.
        bool missesTolerance = reason == StopReason.Tolerance && mode is { IsAutomatic: true, Stop: Tolerance asked }
            && data.Square > 0 && residual > 2 * asked.Relative * Math.Sqrt(data.Square);
        return (best, UnlessGrown(missesTolerance ? StopReason.LeastSquares : reason, residual));
    }

    /// <summary>After a revision the residual has other rows or weights, and says nothing of growth.</summary>
    private StopReason UnlessGrown(StopReason reason, double residualNorm) =>
        attempt.Revision.IsAsGiven && Search.HasGrown(residualNorm * residualNorm) ? StopReason.Diverged : reason;

    private bool TryAgain((Answer Answer, StopReason Reason) ended)
    {
        if (mode.Reviewer is not { } reviewer || context.Poller.IsOutOfTime
            || (request.Problem.Choices.MaxEpochs is not null && Steps == LastStep))
        {
            return false;
        }

        var memory = context.Arena.NewPart();
        try
        {
            if (reviewer.Revise(attempt.Revision, Search, ended, data, context.Evaluator, memory) is not { } revision)
            {
                return false;
            }

            var group = mode.Restart(revision, Column, context with { Arena = memory });
            Search.Release();
            (memory, attempt, ending) = (attempt.Memory, new(group, group.Searches[0], Steps, revision, memory), null);
            return true;
        }
        finally
        {
            memory?.Dispose();
        }
    }

    private void Write((Answer Answer, StopReason Reason) ended, bool isFinal)
    {
        var (evaluator, usage, parts) = (context.Evaluator, Search.Usage, request.Problem.Data.Parts);
        var (answer, reason) = ended;
        var findings =
            isFinal ? mode.Reviewer?.Inspector.Conclude(attempt.Revision, Search, ended, data.Column, evaluator) : null;
        target.Outcome.SetResidual(evaluator.Rows);
        if (isFinal)
        {
            target.Outcome.AddOutliers(target.Slot, attempt.Revision.SetAside, parts);
        }

        target.Outcome.Reports[target.Slot] = new()
        {
            StopReason = reason,
            Findings = findings.GetValueOrDefault().With(reason),
            Steps = Steps,
            BestStep = attempt.FirstStep + answer.Step,
            SkippedSteps = usage.Skipped,
            Epochs = Epochs,
            ResidualNorm = Math.Sqrt(Vectors.SquaredNorm(evaluator.Rows)),
            NoiseEstimate = answer.Variance is { } known ? Math.Sqrt(parts * known) : null,
            Settings = new(mode.IsAutomatic, usage.Sampling, mode.Route.EpochLength, usage.CompressedRows,
                usage.StepSize, usage.Restarts, usage.Beta)
            {
                Length = usage.Length,
            },
        };
    }
}
