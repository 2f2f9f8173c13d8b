namespace Sbhm.Engine.Automatic.Rows;

internal readonly record struct RowColumn(int Column, Route Route, PilotForecast? Forecast);

/// <summary>
/// Puts columns into lanes along a plan, each with its probe if the rule needs one, and watches them.
/// </summary>
internal static class RowLauncher
{
    // The size of x is that of one descent step, but behind a gap that shows little of it. A pilot's x then tells more,
    // although noise and ringing raise its peak.
    private const double PeakShare = 0.5;

    // Of the squared size of x, either way from 1. A float has 76, but v grows by up to 40 before it is scaled back.
    private const double FloatDecades = 20;

    // In pixels. Under a smaller blur, x would miss what a pixel that is held out has to say.
    private const double LeastBlurArea = 10;

    public static int ColumnsInLanes(Plan plan, StopRule stop) =>
        plan.StepsByRow ? Cpu.MaxProblemLanes / (stop.EstimatesRisk ? 2 : 1) : 1;

    public static Group Start(Plan plan, StopRule stop, List<RowColumn> columns, RunContext context)
    {
        var heldOut = plan.Problem.Model.BlurArea >= LeastBlurArea && plan is { Metric: null, Compression: null }
            && HoldOut.Suits(plan.Problem, stop) ? HoldOut.Rows(plan.ResidualWeights, context.Arena) : default;
        var (problem, evaluator, hasProbe) =
            (plan.Problem, context.Evaluator, context.NeedsProbe(stop) && heldOut.IsEmpty);
        double scale = problem.Regularizer.NeedsScale ? evaluator.ScaleOfSolution(columns[0].Column, plan.NoiseWeights)
            : 0;
        scale = Math.Max(scale, columns[0].Forecast?.Pilot.Peak * PeakShare ?? 0);
        var (sweeps, arena) = (plan.SweepPlan, context.Arena);
        var trajectory = new Trajectory(
            sweeps, context.Seed, !stop.IsPlanned || context.CountsSweeps, context.Replay?.Time, arena);
        var lanes = IterationFactory.NewLanes(plan, trajectory, columns.Count * (hasProbe ? 2 : 1),
            new(problem.Model.Columns, problem.Space, scale, plan.MapBudget, arena, context.Poller),
            problem.X0 is null && plan.MapBudget is not null
                && columns.TrueForAll(each => FitsFloats(plan, each.Column, evaluator)));
        var searches = new Search[columns.Count];
        for (int i = 0; i < searches.Length; i++)
        {
            var iterate = new Iterate(plan, columns[i].Column, lanes[i], evaluator, arena);
            lanes[i].Iteration.Rows.HeldOut = heldOut;
            Lane? probe = hasProbe ? lanes[columns.Count + i] : null;
            var watched = new WatchedLane(plan, trajectory.Table, stop, iterate, probe, arena);
            searches[i] = new StopMonitor(problem, stop, (iterate.Data, columns[i]), trajectory, watched, context);
        }

        return new(trajectory, searches, Group.DefaultSweeps(sweeps.SweepWork) * sweeps.CountedPerSweep);
    }

    private static bool FitsFloats(Plan plan, int column, Evaluator evaluator)
    {
        double square = evaluator.Read(column, plan.NoiseWeights).Data.Square;
        return square == 0 || Math.Abs(Math.Log10(square / plan.SquaredSize)) < FloatDecades;
    }
}
