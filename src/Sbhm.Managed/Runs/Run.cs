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
        foreach (var group in mode.Launcher.Start(share.FirstColumn, share.Count, context))
        {
            foreach (var search in group.Searches)
            {
                int index = search.Data.Column - share.FirstColumn;
                var attempt = new Attempt(mode.Launcher, context, group, search);
                columns[index] = new(request, mode, attempt, meter, (outcome, share.FirstSlot + index));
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
