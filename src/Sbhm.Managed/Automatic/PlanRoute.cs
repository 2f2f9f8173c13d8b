namespace Sbhm.Engine.Automatic;

/// <summary>Steps columns along a plan, each with its probe if the rule needs one, and watches them.</summary>
internal sealed class PlanRoute(Plan plan, StopRule stop) : IRoute
{
    // The size of x is that of one descent step, but behind a gap that shows little of it. A pilot's x then tells more,
    // although noise and ringing raise its peak.
    private const double PeakShare = 0.5;

    // Of the squared size of x, either way from 1. A float has 76, but v grows by up to 40 before it is scaled back.
    private const double FloatDecades = 20;

    public int EpochLength => plan.EpochLength;

    public Buffer<double> Weights => plan.NoiseWeights;

    public int ColumnsPerRun => ColumnsInLanes(plan.StepsByRow, stop);

    /// <summary>Whether the watch may overrule a stated noise level, and ends a run that has begun to grow.</summary>
    public bool IsWary { get; init; }

    public static int ColumnsInLanes(bool stepsByRow, StopRule stop) =>
        stepsByRow ? Cpu.MaxProblemLanes / LanesPerColumn(stop) : 1;

    public List<Group> Start(int firstColumn, int count, RunContext context) =>
        [Start([.. Enumerable.Range(firstColumn, count).Select(column => (column, (PilotForecast?)null))], context)];

    public Group Start(List<(int Column, PilotForecast? PilotForecast)> columns, RunContext context)
    {
        var (problem, evaluator) = (plan.Problem, context.Evaluator);
        double scale = problem.Regularizer.NeedsScale ? evaluator.ScaleOfSolution(columns[0].Column, Weights) : 0;
        scale = Math.Max(scale, columns[0].PilotForecast?.Pilot.Peak * PeakShare ?? 0);
        var (sweeps, arena) = (plan.SweepPlan, context.Arena);
        var trajectory = new Trajectory(sweeps, context.Seed, !stop.IsPlanned || context.CountsSweeps, arena);
        var lanes = IterationFactory.NewLanes(plan, trajectory, columns.Count * LanesPerColumn(stop),
            new(problem.Model.Columns, problem.Space, scale, plan.MapBudget, arena, context.Poller),
            problem.X0 is null && plan.MapBudget is not null
                && columns.TrueForAll(each => FitsFloats(each.Column, evaluator)));
        var searches = new Search[columns.Count];
        for (int i = 0; i < searches.Length; i++)
        {
            var iterate = new Iterate(plan, columns[i].Column, lanes[i], evaluator, arena);
            Lane? probe = stop.EstimatesRisk ? lanes[columns.Count + i] : null;
            var watched = new WatchedLane(plan, trajectory.Table, stop, iterate, probe, arena);
            searches[i] = new StopMonitor(problem, stop, iterate.Data, trajectory, watched, IsWary, columns[i].PilotForecast);
        }

        return new(trajectory, searches, Group.DefaultSweeps(sweeps.SweepWork) * sweeps.CountedPerSweep);
    }

    private bool FitsFloats(int column, Evaluator evaluator)
    {
        double square = ColumnData.Read(plan.Problem, column, Weights, evaluator.Rows).Square;
        return square == 0 || Math.Abs(Math.Log10(square / plan.SquaredSize)) < FloatDecades;
    }

    private static int LanesPerColumn(StopRule stop) => stop.EstimatesRisk ? 2 : 1;
}
