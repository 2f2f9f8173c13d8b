namespace Sbhm;

/// <summary>
/// A few columns on one sample path. It can be left and taken up again at any step, with the same result.
/// </summary>
internal sealed unsafe class Run
{
    private readonly Pulse pulse;
    private readonly Outcome outcome;
    private readonly Chunk chunk;
    private readonly Schedule schedule;
    private readonly Dealer dealer;
    private readonly Iteration[] iterations;
    private readonly Supervisor[] supervisors;
    private long steps, sweepEnd, evaluatedAt = -1;

    /// <summary>Solves <paramref name="count"/> columns of y into as many slots of the outcome.</summary>
    public Run(
        Plan plan, (int Column, int Slot) first, int count, ulong seed, Outcome outcome, Arena arena, Pulse pulse)
    {
        (Plan, this.outcome, this.pulse) = (plan, outcome, pulse);
        int lanes = count * plan.LanesPerColumn;
        chunk = new((int)Math.Clamp(Pulse.WorkPerBeat * plan.Deck.SweepLength / plan.SweepWork, 1, 1024), arena);
        (schedule, dealer) = (plan.NewSchedule(), plan.Deck.NewDealer(seed, arena));
        bool watchesSweeps = plan.Problem.IsAdaptive || !plan.Stop.IsPlanned
            || plan.Problem.Options.Callback is not null;
        sweepEnd = watchesSweeps ? plan.Deck.SweepLength : long.MaxValue;

        var bench = new Workbench(plan, arena, pulse);
        var regularizer = plan.Problem.Regularizer;
        var setting = new MirrorSetting(plan.System.Model.Columns, plan.Problem.Geometry,
            regularizer.NeedsScale ? bench.ScaleOfSolution(first.Column) : 0, plan.Problem.IsAdaptive, arena, pulse);
        bool shared = IterationFactory.SharesRows(plan, lanes);
        iterations = new Iteration[shared ? 1 : lanes];
        for (int i = 0; i < iterations.Length; i++)
        {
            iterations[i] = new IterationFactory(
                plan, chunk, regularizer.NewMirror(setting), shared ? lanes : 1, arena, pulse).Create();
        }

        Lane LaneAt(int lane) => shared ? new(iterations[0], lane) : new(iterations[lane], 0);
        supervisors = new Supervisor[count];
        for (int i = 0; i < count; i++)
        {
            var side = new RightHandSide(
                plan, first.Column + i, LaneAt(i), plan.Stop.NeedsProbe ? LaneAt(count + i) : null, bench);
            supervisors[i] = new(this, side, bench, outcome, first.Slot + i, arena);
        }
    }

    public Plan Plan { get; }

    public double Time => schedule.Time;

    public double Rate => chunk.Rate;

    public long? PlannedSteps => supervisors[0].PlannedSteps;

    public bool IsFinished => Array.TrueForAll(supervisors, supervisor => supervisor.IsFinished);

    /// <summary>Takes at most this many steps.</summary>
    public void Advance(long count)
    {
        long until = iterations[0].Steps + Math.Min(count, PlannedJudge.MostSteps);
        while (true)
        {
            // After an exception the first iteration may be ahead, and the others must catch up before anything else.
            long next = iterations[0].Steps;
            if (next == steps)
            {
                next = Math.Min(until, Observe());
                if (next <= steps)
                {
                    return;
                }

                pulse.Beat();
                if (steps == chunk.End)
                {
                    Refill(next);
                }
            }

            StepTo(Math.Min(next, chunk.End));
        }
    }

    /// <summary>Writes the result so far of every column that has not ended.</summary>
    public void Pause()
    {
        foreach (var supervisor in supervisors)
        {
            if (!supervisor.IsFinished)
            {
                supervisor.Pause();
            }
        }
    }

    /// <summary>Brings the residuals of all lanes up to date, once per step.</summary>
    public void Evaluate()
    {
        if (evaluatedAt != iterations[0].Steps + iterations[^1].Steps)
        {
            evaluatedAt = -1;
            Array.ForEach(iterations, iteration => iteration.Evaluate());
            evaluatedAt = iterations[0].Steps + iterations[^1].Steps;
        }
    }

    /// <summary>A restart has changed an iterate without a step.</summary>
    public void Invalidate() => evaluatedAt = -1;

    /// <summary>Returns the step of the next event, or 0 if every column has ended.</summary>
    private long Observe()
    {
        bool isSweepEnd = steps == sweepEnd - Plan.Deck.SweepLength;
        bool isOutOfTime = Plan.Problem.Options.MaxSeconds is { } limit && pulse.Seconds >= limit;
        long next = long.MaxValue;
        foreach (var supervisor in supervisors)
        {
            if (!supervisor.IsFinished)
            {
                supervisor.Observe(isSweepEnd, isOutOfTime);
                next = supervisor.IsFinished ? next : Math.Min(next, supervisor.NextEvent);
            }
        }

        return next == long.MaxValue ? 0 : next;
    }

    private void Refill(long nextEvent)
    {
        // The adaptive coefficients round differently if a chunk is cut, so there a chunk ignores the events.
        long end = Plan.Problem.IsAdaptive ? Math.Min(sweepEnd, Plan.Sampling.Length) : Math.Min(sweepEnd, nextEvent);
        (chunk.First, chunk.Count) = (steps, (int)Math.Min(chunk.Capacity, end - steps));
        dealer(new(chunk.Blocks, chunk.Count));
        chunk.Blocks[chunk.Count] = chunk.Blocks[chunk.Count - 1];
        double rescale = schedule.Fill(chunk);
        for (int i = 0; rescale != 1 && i < iterations.Length; i++)
        {
            iterations[i].RescaleVelocity(rescale);
        }
    }

    private void StepTo(long end)
    {
        foreach (var iteration in iterations)
        {
            iteration.StepTo(end);
        }

        outcome.CountSteps((end - steps) * supervisors.Length);
        steps = end;
        if (steps == sweepEnd)
        {
            sweepEnd += Plan.Deck.SweepLength;
            schedule.EndSweep();
            foreach (var supervisor in supervisors)
            {
                supervisor.EndSweep(schedule.Time);
            }
        }
    }
}
