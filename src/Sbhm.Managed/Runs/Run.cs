namespace Sbhm.Engine.Runs;

/// <summary>A run's part of the work: so many columns of y, solved into as many slots of the outcome.</summary>
internal readonly record struct RunShare(int FirstColumn, int FirstSlot, int Count, ulong Seed);

/// <summary>Steps a few columns from event to event, until each has ended.</summary>
internal sealed class Run
{
    private readonly Request request;
    private readonly Poller poller;
    private readonly Outcome outcome;
    private readonly Trajectory trajectory;
    private readonly ColumnRun[] columns;

    public Run(Request request, Mode mode, RunShare share, Outcome outcome, Arena arena, Poller poller)
    {
        (this.request, this.outcome, this.poller) = (request, outcome, poller);
        var (plan, problem) = (mode.Plan, request.Problem);
        var (evaluator, meter) = (new Evaluator(problem, arena, poller), new ErrorMeter(request, arena));
        double scale =
            problem.Regularizer.NeedsScale ? evaluator.ScaleOfSolution(share.FirstColumn, plan.NoiseWeights) : 0;
        trajectory = new(
            plan, share.Count * mode.LanesPerColumn, share.Seed, !mode.Stop.IsPlanned || request.Callback is not null,
            new(problem.Model.Columns, problem.Space, scale, plan.MapBudget, arena, poller));
        columns = new ColumnRun[share.Count];
        for (int i = 0; i < share.Count; i++)
        {
            var iterate = new Iterate(plan, share.FirstColumn + i, trajectory[i], evaluator);
            var monitor = new StopMonitor(
                trajectory, mode.Stop, iterate, mode.Stop.EstimatesRisk ? trajectory[share.Count + i] : null, arena);
            var recorder = new Recorder(request, mode, iterate, meter, outcome, share.FirstSlot + i);
            columns[i] = new(mode, trajectory, iterate, monitor, recorder, (outcome, share.FirstSlot + i));
        }
    }

    public long? PlannedSteps => columns[0].PlannedSteps;

    public bool IsFinished => Array.TrueForAll(columns, column => column.IsFinished);

    /// <summary>Takes at most this many steps.</summary>
    public void Advance(long count)
    {
        long until = trajectory.LeadingSteps + Math.Min(count, StopRule.MostSteps);
        while (true)
        {
            long before = trajectory.Steps, next = trajectory.LeadingSteps;
            if (next == before)
            {
                next = Math.Min(until, Observe());
                if (next <= before)
                {
                    return;
                }

                poller.Poll();
            }

            trajectory.StepTowards(next);
            outcome.CountSteps((trajectory.Steps - before) * columns.Length);
            for (int i = 0; trajectory.IsAtSweepEnd && i < columns.Length; i++)
            {
                columns[i].EndSweep();
            }
        }
    }

    /// <summary>Writes the result so far of every column that has not ended.</summary>
    public void Pause()
    {
        foreach (var column in columns)
        {
            if (!column.IsFinished)
            {
                column.Pause();
            }
        }
    }

    /// <summary>Returns the step of the next event, or 0 if every column has ended.</summary>
    private long Observe()
    {
        bool isOutOfTime = request.MaxSeconds is { } limit && poller.Seconds >= limit;
        long next = long.MaxValue;
        foreach (var column in columns)
        {
            if (!column.IsFinished)
            {
                column.Observe(trajectory.IsAtSweepEnd, isOutOfTime);
                next = column.IsFinished ? next : Math.Min(next, column.NextEvent);
            }
        }

        return next == long.MaxValue ? 0 : next;
    }
}
