namespace Sbhm.Engine.Runs;

/// <summary>What the stop and the review have made of a column, before any smoothing.</summary>
internal sealed record Verdict(Answer Answer, StopReason Reason, Findings Findings, Curve? Curve)
{
    /// <summary>Whether x has been sent on to the point that smoothing asks for.</summary>
    public bool IsSmoothed { get; init; }

    /// <summary>Null unless a rule has chosen the answer from a path.</summary>
    public static Curve? CurveOf(Search search, in Answer answer, Arena arena)
    {
        var curve = new Curve(arena) { Score = answer.Score };
        if (answer.Score.Rows == 0)
        {
            return null;
        }

        search.Trace(curve);
        curve.Choose(answer.Point);
        return curve;
    }

    /// <summary>Null if there is nothing to move, or nothing to move it along.</summary>
    public Replay? ReplayFor(double smoothing, Usage usage)
    {
        double time = Answer.Point.Time / smoothing;
        return smoothing == 1 || IsSmoothed || Curve is null || Reason == StopReason.Diverged ? null
            : new(usage, time, Reason, IsBeyondCurve: time > Curve.Points[^1].Time);
    }

    public NoiseSource NoiseSourceOf(ColumnData data, StopRule stop) =>
        stop.IsPlanned || stop is Tolerance ? NoiseSource.NotUsed
        : stop.EstimatesRisk && Answer.Diagnosis.IsCorrelated ? NoiseSource.Plateau
        : Answer.HasRefutedNoise ? NoiseSource.Refuted
        : data.Noise is not null && stop is not CrossValidation && (stop is Discrepancy || Reason != StopReason.CrossValidation)
            ? NoiseSource.Stated
        : Answer.Diagnosis.Ruling == Ruling.NoiseInSpectrum ? NoiseSource.Spectrum
        : Answer.Variance is null ? NoiseSource.NotSeen
        : NoiseSource.Residual;
}
