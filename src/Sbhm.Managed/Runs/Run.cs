namespace Sbhm.Engine.Runs;

/// <summary>A run's part of the work: so many columns of y, solved into as many slots of the outcome.</summary>
internal readonly record struct RunShare(int FirstColumn, int FirstSlot, int Count, ulong Seed);

/// <summary>Steps a few columns from event to event, until each has ended.</summary>
internal sealed class Run
{
    private readonly Poller poller;
    private readonly Outcome outcome;
    private readonly ColumnRun[] columns;

    public Run(Request request, Mode mode, RunShare share, Outcome outcome, Arena arena, Poller poller)
    {
        (this.outcome, this.poller) = (outcome, poller);
        var context = new RunContext(
            share.Seed, request.Callback is not null, new(request.Problem, arena, poller), arena, poller);
        var meter = new ErrorMeter(request, arena);
        columns = new ColumnRun[share.Count];
        void Add(int column, Attempt attempt) => columns[column - share.FirstColumn] =
            new(request, mode, context, (column, attempt), meter,
                (outcome, share.FirstSlot + column - share.FirstColumn));
        var own = mode.Weighting is { } weighting
            ? context with { Evaluator = context.Evaluator.For(weighting.Problem) } : context;
        if (mode.ColumnsPerRun == 1
            && mode.Weighting?.First(share.FirstColumn, own.Evaluator, arena) is { IsAsGiven: false } first)
        {
            var memory = arena.NewPart();
            var problem = mode.Weighting.Revised(first, share.FirstColumn, memory);
            Add(share.FirstColumn, Attempt.Start(problem, first, mode, context with { Arena = memory }));
            return;
        }

        foreach (var group in mode.Launcher.Start(share.FirstColumn, share.Count, own))
        {
            foreach (var search in group.Searches)
            {
                Add(search.Data.Column, new(mode.Launcher, own, group, search));
            }
        }
    }

    public long? PlannedSteps => columns[0].PlannedSteps;

    public bool IsFinished => Array.TrueForAll(columns, column => column.IsFinished);

    /// <summary>Takes at most this many steps in each column.</summary>
    public void Advance(long count)
    {
        foreach (var column in columns)
        {
            column.Allow(Math.Min(count, StopRule.MostSteps));
        }

        foreach (var column in columns)
        {
            // A column that is solved again moves on to a stepper of its own.
            for (Stepper? last = null; !column.IsFinished && column.Stepper != last;)
            {
                Drive(last = column.Stepper);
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

    private void Drive(Stepper stepper)
    {
        while (true)
        {
            long before = stepper.Steps, next = stepper.LeadingSteps;
            if (next == before)
            {
                next = Observe(stepper);
                if (next <= before)
                {
                    return;
                }

                poller.Poll();
            }

            stepper.StepTowards(next);
            foreach (var column in columns)
            {
                if (!column.IsFinished && column.Stepper == stepper)
                {
                    outcome.CountSteps(stepper.Steps - before);
                    column.HasStepped();
                }
            }
        }
    }

    /// <summary>Returns the stepper's step of the next event, or 0 if none of its columns is left.</summary>
    private long Observe(Stepper stepper)
    {
        // However short its share of the time, a run gets its first steps.
        bool isOutOfTime = poller.IsOutOfTime && stepper.Steps > 0;
        long next = long.MaxValue;
        foreach (var column in columns)
        {
            if (!column.IsFinished && column.Stepper == stepper)
            {
                column.Observe(isOutOfTime);
                next = column.IsFinished || column.Stepper != stepper ? next : Math.Min(next, column.NextEvent);
            }
        }

        return next == long.MaxValue ? 0 : next;
    }
}
