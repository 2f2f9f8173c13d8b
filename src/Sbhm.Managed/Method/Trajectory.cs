namespace Sbhm.Engine.Method;

/// <summary>A few lanes on one sample path.</summary>
internal sealed class Trajectory : Stepper
{
    // More steps in a table would leave the first-level cache.
    private const int MostTableSteps = 1024;

    private readonly StepTable table;
    private readonly Schedule schedule;
    private readonly SamplePath path;
    private readonly Iteration[] iterations;
    private readonly bool sharesRows;

    // These count the plan's own steps.
    private long taken, sweepEnd;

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

    public override long LeadingSteps => Math.Max(Steps, iterations[0].Steps * Plan.RowsPerStep);

    public override bool IsAtSweepEnd =>
        taken == sweepEnd - Plan.Sampler.SweepLength && Steps == taken * Plan.RowsPerStep;

    public double Time => schedule.Time;

    /// <summary>The largest η_i of the last step.</summary>
    public double StepSize => table.Rate * Plan.LargestStep;

    public Lane this[int lane] => sharesRows ? new(iterations[0], lane) : new(iterations[lane], 0);

    public override void StepTowards(long goal)
    {
        long end = goal / Plan.RowsPerStep;
        if (end == taken)
        {
            Steps = goal;
            return;
        }

        if (taken == table.End)
        {
            Refill(end);
        }

        end = Math.Min(end, table.End);
        foreach (var iteration in iterations)
        {
            iteration.StepTo(end);
        }

        (taken, Steps) = (end, end * Plan.RowsPerStep);
        if (taken == sweepEnd)
        {
            sweepEnd += Plan.Sampler.SweepLength;
            schedule.EndSweep();
        }
    }

    private void Refill(long goal)
    {
        long end = Math.Min(sweepEnd, schedule.IsRecursive ? Plan.Sampling.Length : goal);
        (table.First, table.Count) = (taken, (int)Math.Min(table.Gains.Length, end - taken));
        path(table.Blocks.Span[..table.Count]);
        table.Blocks[table.Count] = table.Blocks[table.Count - 1];
        double rescale = schedule.Fill(table);
        for (int i = 0; rescale != 1 && i < iterations.Length; i++)
        {
            iterations[i].ScaleVelocity(rescale);
        }
    }
}
