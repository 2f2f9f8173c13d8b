namespace Sbhm.Engine.Automatic;

/// <summary>Steps columns along a plan, each with its probe if the rule needs one, and watches them.</summary>
internal sealed class PlanRoute(Plan plan, StopRule stop) : IRoute
{
    // The size of x is that of one descent step, but behind a gap that shows little of it. A pilot's x then tells more,
    // although noise and ringing raise its peak.
    private const double PeakShare = 0.5;

    public int EpochLength => plan.EpochLength;

    public Buffer<double> Weights => plan.NoiseWeights;

    public int ColumnsPerRun => ColumnsInLanes(plan.StepsByRow, stop);

    /// <summary>Whether the watch may overrule a stated noise level, and ends a run that has begun to grow.</summary>
    public bool IsWary { get; init; }

    public static int ColumnsInLanes(bool stepsByRow, StopRule stop) =>
        stepsByRow ? Cpu.MaxProblemLanes / LanesPerColumn(stop) : 1;

    public List<Group> Start(int firstColumn, int count, RunContext context) =>
        [Start([.. Enumerable.Range(firstColumn, count).Select(column => (column, (Outlook?)null))], context)];

    public Group Start(List<(int Column, Outlook? Outlook)> columns, RunContext context)
    {
        var (problem, evaluator) = (plan.Problem, context.Evaluator);
        double scale = problem.Regularizer.NeedsScale ? evaluator.ScaleOfSolution(columns[0].Column, Weights) : 0;
        scale = Math.Max(scale, columns[0].Outlook?.Pilot.Peak * PeakShare ?? 0);
        var trajectory = new Trajectory(
            plan, columns.Count * LanesPerColumn(stop), context.Seed, !stop.IsPlanned || context.CountsSweeps,
            new(problem.Model.Columns, problem.Space, scale, plan.MapBudget, context.Arena, context.Poller));
        var searches = new Search[columns.Count];
        for (int i = 0; i < searches.Length; i++)
        {
            var iterate = new Iterate(plan, columns[i].Column, trajectory[i], evaluator, context.Arena);
            Lane? probe = stop.EstimatesRisk ? trajectory[columns.Count + i] : null;
            searches[i] = new StopMonitor(trajectory, stop, iterate, probe, IsWary, columns[i].Outlook, context.Arena);
        }

        double sweep = (double)plan.Sampler.SweepLength * plan.RowsPerStep;
        return new(trajectory, searches, Group.DefaultSweeps(plan.SweepWork) * sweep);
    }

    private static int LanesPerColumn(StopRule stop) => stop.EstimatesRisk ? 2 : 1;
}
