namespace Sbhm.Engine.Runs;

/// <summary>The decisions of a <see cref="Report"/>, in words.</summary>
internal static class Phrases
{
    public static string Of((Sbhm.Method Method, Scheme Scheme) route) => Names.Of(route.Method) + ": " + route switch
    {
        (_, Scheme.Krylov) => "a filter of the singular values, within the space that LSQR builds",
        (_, Scheme.ActiveSet) => "Newton steps on the unknowns that are free to move, on compressed rows",
        (Sbhm.Method.Sgd, Scheme.Paper) => "stochastic gradient descent with fixed steps",
        (Sbhm.Method.Sgd, _) => "stochastic gradient descent with growing steps",
        (_, Scheme.Paper) => "Jin and Liu's stochastic heavy ball, as in the paper",
        (_, Scheme.Views) => "the stochastic heavy ball on groups of views, with growing steps",
        (_, Scheme.Deflated) => "the heavy ball on all rows at once, with the strongest directions weighted down",
        _ => "the stochastic heavy ball on rows or blocks, with growing steps",
    };

    public static string Of(RouteReason reason) => reason switch
    {
        RouteReason.PaperOptions => "step, skip_tau or APriori was given",
        RouteReason.Asked => "it was asked for",
        RouteReason.Scan => "A is a scan",
        RouteReason.RowOptions => "sampling, blocks, sgd or a count of steps was given",
        RouteReason.NoPrior => "there is no constraint, so one basis holds every x from smooth to least squares",
        RouteReason.LargeAndSpread => "A is large and has many strong directions, where steps on rows gain most",
        RouteReason.RowsSuffice => "a pilot fit shows that steps on rows get there in few sweeps",
        RouteReason.Compresses => "the prior acts entry by entry, and A compresses to few rows",
        RouteReason.StrongDirections => "a few strong directions of A would hold steps on rows back",
        _ => "no other method applies to this prior, or would be faster",
    };

    public static string Of(NoiseSource source) => source switch
    {
        NoiseSource.NotUsed => "not used by this stop",
        NoiseSource.NotSeen => "not measured, since the fit leaves no residual to show it",
        NoiseSource.Stated => "as stated",
        NoiseSource.Counts => "on average: y is taken as counts, and each row is weighted by its fitted mean",
        NoiseSource.Groups => "on average: each group is weighted by the level of its own residual",
        NoiseSource.Refuted => "estimated from the residual, which refutes the stated level",
        NoiseSource.Plateau => "read from a plateau in y's spectrum, because the noise seems correlated",
        NoiseSource.Spectrum => "read from y's parts along A's weak directions",
        _ => "estimated from the residual",
    };

    public static string Of((StopReason Reason, Ruling Ruling) stop) => Names.Of(stop.Reason) + ": " + stop switch
    {
        (StopReason.Paused, _) => "the run has not ended",
        (StopReason.Steps or StopReason.Epochs or StopReason.APriori, _) => "after the steps that were asked for",
        (StopReason.Callback, _) => "the callback ended the run",
        (StopReason.EpochLimit or StopReason.TimeLimit or StopReason.Diverged, _) => "the best x so far",
        (StopReason.Discrepancy, _) => "where the residual fell to τ times the noise",
        (_, Ruling.Regression) => "no damping, since A looks like a regression",
        (_, Ruling.RoughData) => "no damping, since A is square and well conditioned",
        (_, Ruling.DifferencingKernel) => "no damping, since A takes differences and its inverse smooths the noise",
        (_, Ruling.NoNoiseInSpectrum or Ruling.NoNoiseInResidual) => "no damping, since y shows no noise",
        (_, Ruling.NothingToDamp) => "no damping, since every direction of A stands above the noise",
        (StopReason.Tolerance, _) => "x fits y",
        (StopReason.LeastSquares, _) => "no x fits y better",
        (StopReason.NoiseNotReached, _) => "at the best x, whose residual is above the stated noise",
        (_, Ruling.HeldOut) => "where a few measurements that were kept out of the fit are predicted best",
        (StopReason.CrossValidation, Ruling.LeastScore) => "at the least of generalized cross-validation",
        _ => "at the least of Mallows's estimate of the prediction error",
    };

    public static string Of(Causes cause) => cause switch
    {
        Causes.Precision => "because 32 bits proved too few",
        Causes.Outliers => "to set outliers aside or take them back",
        Causes.Counts => "with the variances of the fitted counts",
        _ => "with new levels for the noise groups",
    };
}
