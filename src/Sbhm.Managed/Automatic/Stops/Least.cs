namespace Sbhm.Engine.Automatic.Stops;

/// <summary>The point with the least score so far, and whether the score has clearly risen since.</summary>
internal sealed class Least(Score score, DataSummary data)
{
    // Of the data's power: noise that is evident, where a fit leaves many of the rows free to show it.
    private const double SmallNoiseShare = 0.05;

    private double bestScore = double.PositiveInfinity, lowestEstimate = double.PositiveInfinity;

    public Score Score => score;

    public PathPoint Best { get; private set; }

    public bool HasRisen { get; private set; }

    /// <summary>Whether the best point is one that <see cref="CollapsingResidual"/> has kept.</summary>
    public bool IsOverruled { get; private set; }

    /// <summary>Whether the best point leaves more than the noise, or too little to show it.</summary>
    public bool ExpectsMoreSignal => score.Criterion switch
    {
        Criterion.Mallows => Best.Residual > Chance.Plausible(data.Rows, score.Noise),
        Criterion.CrossValidation => CollapsingResidual.HidesNoise(Best, data.Rows),
        Criterion.HeldOut => Best.Residual > Math.Min(data.Plausible, Chance.Unexplained * data.Data),
        _ => true,
    };

    /// <summary>True if it is the best so far.</summary>
    public bool Add(in PathPoint point)
    {
        double own = score.Of(point);
        bool hasRisen = score.Path.IsDense
            ? own - bestScore > Chance.Spread(Math.Max(0, Best.ResidualDof - point.ResidualDof)) / 2
            : score.Criterion == Criterion.HeldOut ? own > bestScore && HasFittedNoise(point)
            : HasRisenAtCheck(point);
        bool isLeast = point.Time == 0 || (score.Criterion == Criterion.Residual ? own <= bestScore : own < bestScore);
        bool isBest = isLeast || (score is { Criterion: Criterion.CrossValidation, Path.IsDense: false }
            && Ablation.Keeps(nameof(CollapsingResidual)) && CollapsingResidual.Shows(Best, point, hasRisen, data));
        if (isBest)
        {
            (bestScore, Best, IsOverruled) = (own, point, !isLeast);
        }

        HasRisen = hasRisen && point.Residual < Best.Residual;
        return isBest;
    }

    /// <summary>
    /// Whether the rows held out have gained clearly less than the others. That scatters only with what has been
    /// fitted.
    /// </summary>
    private bool HasFittedNoise(in PathPoint point) =>
        Math.Log(point.HeldOut / Best.HeldOut * Best.Residual / point.Residual)
        > 2 * Chance.Deviations * Math.Sqrt(Math.Log(Best.Residual / point.Residual) / score.Path.HeldOut);

    /// <summary>A probe's count scatters, so the bare estimate must rise by several deviations.</summary>
    private bool HasRisenAtCheck(in PathPoint point)
    {
        double estimate = score.Estimate(point.Residual, point.ResidualDof);
        lowestEstimate = Math.Min(lowestEstimate, estimate);

        // Even on exact data, cross-validation rises once few directions are left. Only where the best point shows
        // small noise on many measurements is a rise judged by the scatter there.
        double share = Best.ResidualDof / data.Rows;
        bool showsNoise = share > Chance.Unexplained && Best.Residual < SmallNoiseShare * share * share * data.Data;
        double spread = score.Criterion == Criterion.Mallows ? Chance.Spread(data.Rows - point.ResidualDof)
            : data.Rows * Math.Sqrt(2 / (showsNoise ? Best : point).ResidualDof);
        return estimate - lowestEstimate > Chance.Deviations * spread;
    }
}
