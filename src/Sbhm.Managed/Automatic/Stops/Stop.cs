namespace Sbhm.Engine.Automatic.Stops;

/// <summary>What a method knows of the path ahead of it.</summary>
/// <param name="Time">How far its path is sure.</param>
/// <param name="HasSignalAhead">Whether more can be fitted later, so that a level score is only a plateau.</param>
internal readonly record struct Horizon(double Time, bool HasSignalAhead)
{
    /// <summary>The factor of time to wait for a better point.</summary>
    public double Patience { get; init; } = Stop.Patience;

    /// <summary>The same once the score has clearly risen.</summary>
    public double PatienceAfterRise { get; init; } = Stop.Patience;
}

/// <summary>
/// Picks the best point of any method's path, and says when the path is long enough. Beside a stated noise level it
/// runs cross-validation, so that a level that is too small gives the x that no level would.
/// </summary>
internal sealed class Stop
{
    public const double Patience = 16;

    private readonly DataSummary data;
    private readonly Least first;
    private readonly Least? second;

    private double mostLeft, lastLeft;

    /// <summary>By one score alone.</summary>
    public Stop(Score score, DataSummary data) =>
        (this.data, first, mostLeft, lastLeft) = (data, new(score, data), data.Rows, data.Rows);

    private Stop(Score score, Score fallback, DataSummary data)
        : this(score, data) => second = new(fallback, data);

    public PathPoint Last { get; private set; }

    public PathPoint Best => Leading.Best;

    /// <summary>That under which the best point is the least.</summary>
    public Score Score => Leading.IsOverruled ? Leading.Score with { Criterion = Criterion.Residual } : Leading.Score;

    /// <summary>Whether the best point is that of cross-validation, although a level was stated.</summary>
    public bool HasRefutedNoise =>
        second is not null
            && (RefutedNoise.Shows(second.Best, data) || (!FirstScore.Path.IsDense && IsStuckAboveNoise));

    /// <summary>Whether the residual has long been level, above the stated noise.</summary>
    public bool IsStuckAboveNoise =>
        (FirstScore.Criterion == Criterion.LogResidual || first.Best.Residual > data.Plausible)
        && FirstScore.Criterion != Criterion.Residual && IsPast(Last.Time, first.Best, Patience);

    public bool ExpectsMoreSignal => Leading.ExpectsMoreSignal;

    private Score FirstScore => first.Score;

    private Least Leading => HasRefutedNoise ? second! : first;

    /// <summary>
    /// By the least prediction error: that of the rows held out, or Mallows's estimate if a level is stated, or
    /// cross-validation.
    /// </summary>
    public static Stop ByRisk(DataSummary data, PathKind path, bool doubtsNoise)
    {
        Score blind = new(Criterion.CrossValidation, data.Rows, path);
        return path.HeldOut > 0 ? new(blind with { Criterion = Criterion.HeldOut }, data)
            : data.StatedNoise is not { } noise ? new(blind, data)
            : doubtsNoise ? new(new(Criterion.Mallows, data.Rows, path, noise), blind, data)
            : new(new(Criterion.Mallows, data.Rows, path, noise), data);
    }

    /// <summary>Says whether the point is the best so far, and whether it is by the second opinion.</summary>
    public (bool IsBest, bool IsFallback) Add(PathPoint point)
    {
        // The degrees of freedom only grow. Under a constraint their count swings: a dip would pass for a gain, and one
        // peak alone must not weigh on all later points.
        Last = point with { ResidualDof = Math.Clamp(point.ResidualDof, 0, Math.Max(0, mostLeft)) };
        mostLeft = FirstScore.Criterion == Criterion.HeldOut ? mostLeft
            : Math.Min(mostLeft, FirstScore.Path.IsDense ? point.ResidualDof : Math.Max(point.ResidualDof, lastLeft));
        lastLeft = point.ResidualDof;
        return (first.Add(Last), second?.Add(Last) ?? false);
    }

    public bool IsLongEnough(in Horizon horizon) => !horizon.HasSignalAhead
        && IsPast(horizon.Time, Best, Leading.HasRisen ? horizon.PatienceAfterRise : horizon.Patience);

    private bool IsPast(double time, in PathPoint best, double patience)
    {
        // Before this, a path has too few points for a ratio of times to mean anything.
        double start = (FirstScore.Path.IsDense ? 1 / Score.TimeUnit : 1) / FirstScore.Path.TimeScale;
        return start + time > patience * (start + best.Time);
    }
}
