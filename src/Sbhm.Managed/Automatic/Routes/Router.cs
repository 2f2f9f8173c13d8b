using static Sbhm.Engine.Automatic.Routes.RouteReason;

namespace Sbhm.Engine.Automatic.Routes;

/// <summary>What the choice of a route may ask of a column. The later answers cost more.</summary>
internal interface IEvidence
{
    Sbhm.Method Asked { get; }

    /// <summary>Whether the options are those of the paper's recurrence.</summary>
    bool IsPapers { get; }

    /// <summary>Whether A is a scan whose views can be stepped through in groups, under this prior.</summary>
    bool HasViewSteps { get; }

    /// <summary>Whether A is a scan and y may be noisy.</summary>
    bool IsNoisyScan { get; }

    /// <summary>Whether the options speak of rows, blocks or a count of steps.</summary>
    bool SpeaksOfRows { get; }

    bool HasPrior { get; }

    /// <summary>Whether A is large and has many strong directions. Rows gain most there.</summary>
    bool IsLargeAndSpread { get; }

    bool HasLowRank { get; }

    /// <summary>Whether rows would reach the best time of a pilot fit within a few dozen sweeps.</summary>
    bool RowsSuffice { get; }

    /// <summary>Whether the prior is bounds or the elastic net, and A compresses to a few hundred rows.</summary>
    bool AllowsActiveSet { get; }

    /// <summary>Whether one block gets on faster than rows, once its strongest directions are weighted down.</summary>
    bool GainsByDeflation { get; }
}

internal static class Router
{
    /// <summary>The first row that applies. The table in docs/method.md is this one.</summary>
    public static Route Choose(IEvidence it)
    {
        bool isOpen = it.Asked != Sbhm.Method.HeavyBall;
        return it.IsPapers ? new(Scheme.Paper, PaperOptions)
            : it.Asked == Sbhm.Method.Krylov ? new(Scheme.Krylov, Asked)
            : it.Asked == Sbhm.Method.ActiveSet && it.AllowsActiveSet ? new(Scheme.ActiveSet, Asked)
            : it.HasViewSteps ? new(Scheme.Views, Scan)
            : it.SpeaksOfRows ? new(Scheme.Rows, RowOptions)
            : it.IsNoisyScan ? new(Scheme.Rows, Scan)
            : !it.HasPrior ? (isOpen ? new(Scheme.Krylov, NoPrior) : new(Scheme.Rows, Asked))
            : it.IsLargeAndSpread ? new(Scheme.Rows, LargeAndSpread)
            : !it.HasLowRank && it.RowsSuffice ? new(Scheme.Rows, RowsSuffice)
            : isOpen && it.AllowsActiveSet ? new(Scheme.ActiveSet, Compresses)
            : it.HasLowRank || it.GainsByDeflation ? new(Scheme.Deflated, StrongDirections)
            : new(Scheme.Rows, NothingBetter);
    }

    /// <summary>Why the method that was asked for cannot apply, or null.</summary>
    public static string? Obstacle(IEvidence it, Problem problem, StopRule stop, Poller poller) => it.Asked switch
    {
        not (Sbhm.Method.Krylov or Sbhm.Method.ActiveSet) => null,
        _ when it.IsPapers => "finds its own steps, so it takes no step, skip_tau or APriori",
        _ when problem.Choices.FixesRows => "works on all rows at once, so it takes no sampling or blocks",
        Sbhm.Method.Krylov => it.HasPrior ? "takes no regularizer, except Smooth without a bound" : null,
        _ when problem.Regularizer.KinksOf(0) is null => "needs NonNegative, Box, ElasticNet or a non-negative Smooth",
        _ when stop.IsPlanned => "has no steps on rows to count, so it takes no Steps or Epochs",
        _ => it.AllowsActiveSet || poller.IsOutOfTime ? null
            : $"needs an A of rank 1 to {SetUp.MostActiveSetRows}, and this one is not",
    };
}
