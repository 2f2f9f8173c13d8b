namespace Sbhm.Engine.Method;

/// <summary>One or more lanes that take the steps of a table.</summary>
internal interface IIteration
{
    long Steps { get; }

    /// <summary>Steps on until <paramref name="end"/>, which lies within the table.</summary>
    void StepTo(long end);

    void ScaleVelocity(double factor);
}

/// <summary>The order and the coefficients of a run's steps.</summary>
/// <param name="Sampler">Picks i_n.</param>
/// <param name="MostSteps">That it can give.</param>
/// <param name="NewSchedule">Gives the coefficients.</param>
/// <param name="CountedPerSweep">How many of the caller's steps a sweep counts for.</param>
/// <param name="SweepWork">Roughly the entries that it works on.</param>
internal sealed record SweepPlan(
    Sampler Sampler, long MostSteps, Func<Schedule> NewSchedule, long CountedPerSweep, double SweepWork)
{
    /// <summary>The caller's count once so many steps are taken.</summary>
    public long Counted(long taken) => CountedPerSweep == Sampler.SweepLength
        ? taken
        : (long)(((Int128)taken * CountedPerSweep + Sampler.SweepLength - 1) / Sampler.SweepLength);

    /// <summary>The steps that are due at a count.</summary>
    public long Taken(long counted) => CountedPerSweep == Sampler.SweepLength
        ? counted
        : (long)((Int128)counted * Sampler.SweepLength / CountedPerSweep);
}

/// <summary>A few iterations on one sample path.</summary>
internal sealed class Trajectory : Stepper
{
    // More steps in a table would leave the first-level cache.
    private const int MostTableSteps = 1024;

    private readonly SweepPlan sweeps;
    private readonly Schedule schedule;
    private readonly SamplePath path;
    private readonly List<IIteration> iterations = [];

    // These count the plan's own steps.
    private long taken, sweepEnd;

    /// <summary>Unless <paramref name="countsSweeps"/>, steps may run on past the ends of sweeps.</summary>
    public Trajectory(SweepPlan sweeps, ulong seed, bool countsSweeps, double? endTime, Arena arena)
    {
        this.sweeps = sweeps;
        double stepsPerPoll = Poller.WorkPerPoll * sweeps.Sampler.SweepLength / sweeps.SweepWork;
        Table = new((int)Math.Clamp(stepsPerPoll, 1, MostTableSteps), arena);
        (schedule, path) = (sweeps.NewSchedule(), sweeps.Sampler.NewPath(seed, arena));
        schedule.EndAt(endTime ?? double.PositiveInfinity);
        sweepEnd = countsSweeps || schedule.IsRecursive ? sweeps.Sampler.SweepLength : long.MaxValue;
    }

    public StepTable Table { get; }

    public override long LeadingSteps => Math.Max(Steps, sweeps.Counted(iterations[0].Steps));

    public override bool IsAtSweepEnd =>
        taken == sweepEnd - sweeps.Sampler.SweepLength && Steps == sweeps.Counted(taken);

    public double Time => schedule.Time;

    public long StepsIn(double sweepCount) =>
        (long)Math.Min(StopRule.MostSteps, Math.Round(sweepCount * sweeps.CountedPerSweep));

    /// <summary>Before the first step.</summary>
    public void Add(IIteration iteration) => iterations.Add(iteration);

    public override void StepTowards(long goal)
    {
        long end = sweeps.Taken(goal);
        if (end == taken)
        {
            Steps = goal;
            return;
        }

        if (taken == Table.End)
        {
            Refill(end);
        }

        end = Math.Min(end, Table.End);
        foreach (var iteration in iterations)
        {
            iteration.StepTo(end);
        }

        (taken, Steps) = (end, sweeps.Counted(end));
        if (taken == sweepEnd)
        {
            sweepEnd += sweeps.Sampler.SweepLength;
            schedule.EndSweep();
        }
    }

    private void Refill(long goal)
    {
        long end = Math.Min(sweepEnd, schedule.IsRecursive ? sweeps.MostSteps : goal);
        (Table.First, Table.Count) = (taken, (int)Math.Min(Table.Gains.Length, end - taken));
        path(Table.Blocks.Span[..Table.Count]);
        Table.Blocks[Table.Count] = Table.Blocks[Table.Count - 1];
        double rescale = schedule.Fill(Table);
        for (int i = 0; rescale != 1 && i < iterations.Count; i++)
        {
            iterations[i].ScaleVelocity(rescale);
        }
    }
}
