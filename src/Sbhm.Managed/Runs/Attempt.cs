namespace Sbhm.Engine.Runs;

/// <summary>One solve of a column. New weights may call for another, and smoothing for a last one.</summary>
/// <param name="Launcher">What started it.</param>
/// <param name="Context">And with what.</param>
/// <param name="Group">What steps it.</param>
/// <param name="Search">Its share of that.</param>
internal sealed record Attempt(ILauncher Launcher, RunContext Context, Group Group, Search Search)
{
    /// <summary>The steps of the attempts before.</summary>
    public long FirstStep { get; init; }

    /// <summary>How its weights differ from the caller's.</summary>
    public Revision Revision { get; init; }

    /// <summary>Its own, unless it is on the caller's weights from the start.</summary>
    public Arena? Memory { get; init; }

    /// <summary>The attempt before, which stands in if this one is cut short.</summary>
    public Finish? Before { get; init; }

    /// <summary>Why the first attempt with this method took it.</summary>
    public RouteReason Reason { get; init; } = Search.Usage.Route.Reason;

    public long Steps => FirstStep + Group.Stepper.LeadingSteps;

    /// <summary>On a revised problem of one column. The context's arena becomes the attempt's own.</summary>
    public static Attempt Start(Problem problem, Revision revision, Mode mode, RunContext context)
    {
        context = context with { Evaluator = context.Evaluator.For(problem) };
        var launcher = Automatic.Routes.Launcher.For(
            problem, new(mode.Stop, 0) { EpochLength = mode.Launcher.EpochLength }, context.Arena, context.Poller);
        var group = launcher.Start(0, 1, context)[0];
        return new(launcher, context, group, group.Searches[0]) { Revision = revision, Memory = context.Arena };
    }

    /// <summary>The column keeps its method, so that asking for that repeats the run.</summary>
    public Attempt Revised(int column, Revision revision, Mode mode, Arena memory)
    {
        var problem = mode.Weighting!.Revised(revision, column, memory);
        bool keepsMethod = revision.IsPrecise == Revision.IsPrecise;
        var method = keepsMethod ? Search.Usage.Route.MethodOf(problem.Choices) : problem.Choices.Method;
        var next = Start(
            problem with { Choices = problem.Choices with { Method = method } }, revision, mode,
                Context with { Arena = memory });
        return next with
        {
            FirstStep = Steps,
            Reason = keepsMethod && next.Reason == RouteReason.Asked ? Reason
            : next.Reason
        };
    }

    /// <summary>Starts the same path again.</summary>
    public Attempt Replayed(Replay replay)
    {
        var group = Launcher.Start(Search.Data.Column, 1, Context with { Replay = replay })[0];
        return this with { Group = group, Search = group.Searches[0], FirstStep = Steps };
    }

    /// <summary>Its result at an answer. The curve is traced only where an owner is given.</summary>
    public Finish FinishAt(Answer answer, StopReason reason, Arena? curveOwner)
    {
        var curve = curveOwner is null || !answer.IsScored ? null : new Curve(curveOwner) { Score = answer.Score };
        if (curve is not null)
        {
            Search.Trace(curve);
            curve.Choose(answer.Point);
        }

        var usage = Search.Usage with { Route = Search.Usage.Route with { Reason = Reason } };
        return new(new(answer, reason, Search.Data, Revision), usage, FirstStep + answer.Step, curve)
        {
            IsSinglePrecision = Search.IsSinglePrecision,
            Variance = answer.IsScored ? answer.Variance : Search.Variance,
        };
    }
}
