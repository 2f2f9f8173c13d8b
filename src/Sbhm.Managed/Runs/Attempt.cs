namespace Sbhm.Engine.Runs;

/// <summary>One solve of a column. A review may call for another, and smoothing for a last one.</summary>
/// <param name="Launcher">What started it.</param>
/// <param name="Context">And with what.</param>
/// <param name="Group">What steps it.</param>
/// <param name="Search">Its share of that.</param>
internal sealed record Attempt(ILauncher Launcher, RunContext Context, Group Group, Search Search)
{
    /// <summary>The steps of the attempts before.</summary>
    public long FirstStep { get; init; }

    /// <summary>How its problem differs from the caller's.</summary>
    public Revision Revision { get; init; }

    /// <summary>Its own, unless it is the first.</summary>
    public Arena? Memory { get; init; }

    /// <summary>Why the first attempt with this method took it.</summary>
    public RouteReason Reason { get; init; } = Search.Usage.Route.Reason;

    public long Steps => FirstStep + Group.Stepper.LeadingSteps;

    /// <summary>
    /// Starts the column again on its revised problem. It keeps its method, so that asking for that repeats the run.
    /// </summary>
    public Attempt Revised(Problem problem, Revision revision, Mode mode, Arena memory)
    {
        bool keepsMethod = revision.IsPrecise == Revision.IsPrecise;
        var method = keepsMethod ? Search.Usage.Route.MethodOf(problem.Choices) : problem.Choices.Method;
        problem = problem with { Choices = problem.Choices with { Method = method } };
        var context = Context with { Arena = memory, Evaluator = Context.Evaluator.For(problem) };
        var launcher = Automatic.Routes.Launcher.For(
            problem, new(mode.Stop, 0) { EpochLength = mode.Launcher.EpochLength }, memory, context.Poller);
        var group = launcher.Start(0, 1, context)[0];
        var next = new Attempt(launcher, context, group, group.Searches[0])
        {
            FirstStep = Steps,
            Revision = revision,
            Memory = memory,
        };
        return keepsMethod && next.Reason == RouteReason.Asked ? next with { Reason = Reason } : next;
    }

    /// <summary>Starts the same path again.</summary>
    public Attempt Replayed(Replay replay)
    {
        var group = Launcher.Start(Search.Data.Column, 1, Context with { Replay = replay })[0];
        return this with { Group = group, Search = group.Searches[0], FirstStep = Steps };
    }
}
