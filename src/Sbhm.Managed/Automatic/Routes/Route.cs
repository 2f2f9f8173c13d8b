namespace Sbhm.Engine.Automatic.Routes;

/// <summary>The ways to a path. Four of them are the heavy ball.</summary>
internal enum Scheme
{
    /// <summary>The paper's own coefficients.</summary>
    Paper,

    /// <summary>Growing steps on groups of a scan's views.</summary>
    Views,

    /// <summary>Growing steps on rows or blocks.</summary>
    Rows,

    /// <summary>Growing steps on all rows at once, with the strongest directions weighted down.</summary>
    Deflated,

    Krylov,
    ActiveSet,
}

/// <summary>The row of <see cref="Router.Choose"/> that applied.</summary>
internal enum RouteReason
{
    PaperOptions,
    Asked,
    Scan,
    RowOptions,
    NoPrior,
    LargeAndSpread,
    RowsSuffice,
    Compresses,
    StrongDirections,
    NothingBetter,
}

/// <summary>How a column is solved, and why.</summary>
internal readonly record struct Route(Scheme Scheme, RouteReason Reason)
{
    public Sbhm.Method MethodOf(Choices choices) => Scheme switch
    {
        Scheme.Krylov => Sbhm.Method.Krylov,
        Scheme.ActiveSet => Sbhm.Method.ActiveSet,
        _ => choices.HasMomentum ? Sbhm.Method.HeavyBall : Sbhm.Method.Sgd,
    };
}
