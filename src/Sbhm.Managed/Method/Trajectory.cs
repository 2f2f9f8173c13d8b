namespace Sbhm.Engine.Method;

/// <summary>
/// A few lanes on one sample path. It can be left and taken up again at any step, with the same result.
/// </summary>
internal sealed class Trajectory
{
    // More steps in a table would leave the first-level cache.
    private const int MostTableSteps = 1024;

    private readonly StepTable table;
    private readonly Schedule schedule;
    private readonly SamplePath path;
    private readonly Iteration[] iterations;
    private readonly bool sharesRows;
    private long sweepEnd;

    /// <summary>Unless <paramref name="countsSweeps"/>, steps may run on past the ends of sweeps.</summary>
    public Trajectory(Plan plan, int lanes, ulong seed, bool countsSweeps, MirrorSetting setting)
    {
        Plan = plan;
        double stepsPerPoll = Poller.WorkPerPoll * plan.Sampler.SweepLength / plan.SweepWork;
        table = new((int)Math.Clamp(stepsPerPoll, 1, MostTableSteps), setting.Arena);
        (schedule, path) = (plan.NewSchedule(), plan.Sampler.NewPath(seed, setting.Arena));
        sweepEnd = countsSweeps || schedule.IsRecursive ? plan.Sampler.SweepLength : long.MaxValue;
        sharesRows = IterationFactory.SharesRows(plan, lanes);
        iterations = new Iteration[sharesRows ? 1 : lanes];
        for (int i = 0; i < iterations.Length; i++)
        {
            var mirror = plan.Problem.Regularizer.NewMirror(setting);
            int width = sharesRows ? lanes : 1;
            iterations[i] = new IterationFactory(plan, table, mirror, width, setting.Arena, setting.Poller).Create();
        }
    }

    public Plan Plan { get; }

    /// <summary>The steps that every lane has taken.</summary>
    public long Steps { get; private set; }

    /// <summary>After an exception the first lane may be ahead, and the others must catch up before all else.</summary>
    public long LeadingSteps => iterations[0].Steps;

    public bool IsAtSweepEnd => Steps == sweepEnd - Plan.Sampler.SweepLength;

    public double Time => schedule.Time;

    /// <summary>The largest η_i of the last step.</summary>
    public double StepSize => table.Rate * Plan.LargestStep;

    public Lane this[int lane] => sharesRows ? new(iterations[0], lane) : new(iterations[lane], 0);

    /// <summary>Takes at least one step, and stops at the goal or the end of a sweep at the latest.</summary>
    public void StepTowards(long goal)
    {
        if (Steps == table.End)
        {
            Refill(goal);
        }

        long end = Math.Min(goal, table.End);
        foreach (var iteration in iterations)
        {
            iteration.StepTo(end);
        }

        Steps = end;
        if (Steps == sweepEnd)
        {
            sweepEnd += Plan.Sampler.SweepLength;
            schedule.EndSweep();
        }
    }

    private void Refill(long goal)
    {
        long end = Math.Min(sweepEnd, schedule.IsRecursive ? Plan.Sampling.Length : goal);
        (table.First, table.Count) = (Steps, (int)Math.Min(table.Gains.Length, end - Steps));
        path(table.Blocks.Span[..table.Count]);
        table.Blocks[table.Count] = table.Blocks[table.Count - 1];
        double rescale = schedule.Fill(table);
        for (int i = 0; rescale != 1 && i < iterations.Length; i++)
        {
            iterations[i].ScaleVelocity(rescale);
        }
    }
}
