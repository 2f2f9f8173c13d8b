namespace Sbhm.Engine.Runs;

/// <summary>What an attempt has reached, with all that its report needs.</summary>
/// <param name="Ending">The fit that the rule chose.</param>
/// <param name="Usage">What it took.</param>
/// <param name="BestStep">The column's step at which x was reached.</param>
/// <param name="Curve">The path that it was chosen from.</param>
internal sealed record Finish(Ending Ending, Usage Usage, long BestStep, Curve? Curve)
{
    public bool IsSinglePrecision { get; init; }

    /// <summary>That of a real row's noise, as the residual shows it.</summary>
    public double? Variance { get; init; }

    public Findings Findings { get; init; }

    /// <summary>Whether x has been sent on to the point that smoothing asks for.</summary>
    public bool IsSmoothed { get; init; }

    private Answer Answer => Ending.Answer;

    /// <summary>One that outlasts its attempt, provided that its curve does.</summary>
    public Finish CopyTo(Arena owner) => this with
    {
        Ending = Ending with
        {
            Answer = Answer with { X = owner.Copy<double>(Answer.X), Offsets = owner.Copy<double>(Answer.Offsets) },
            Revision = Ending.Revision.CopyTo(owner),
        },
    };

    /// <summary>Null if there is nothing to move, or nothing to move it along.</summary>
    public Replay? ReplayFor(double smoothing)
    {
        double time = Answer.Point.Time / smoothing;
        return smoothing == 1 || IsSmoothed || Curve is null || Ending.Reason == StopReason.Diverged ? null
            : new(Usage, time, Ending.Reason, IsBeyondCurve: time > Curve.Points[^1].Time);
    }

    /// <summary>All but the counts of steps and solves, the reason and the residual, which are the column's.</summary>
    public Report Report(Mode mode, Problem problem)
    {
        var (source, parts, data) = (SourceOfNoise(mode), problem.Data.Parts, Ending.Data);
        double? variance = source switch
        {
            NoiseSource.NotUsed => null,
            NoiseSource.Stated or NoiseSource.Counts => data.Noise / data.Rows,
            NoiseSource.Plateau or NoiseSource.Spectrum => Answer.Diagnosis.Variance,
            _ => Variance,
        };
        double residualDof = (Curve?.Points[Curve.Chosen] ?? Answer.Point).ResidualDof;
        bool isRuled = mode.Stop.EstimatesRisk
            && (!Answer.Diagnosis.IsLeastSquares || Answer.Score.Criterion == Criterion.Residual);
        return new()
        {
            BestStep = BestStep,
            SkippedSteps = Usage.Skipped,
            NoiseEstimate = Variance is { } seen ? Math.Sqrt(parts * seen) : null,
            Settings = new(mode.IsAutomatic, mode.Launcher.EpochLength, Usage),
            Method = Usage.Route.MethodOf(problem.Choices),
            Route = Usage.Route,
            Rows = (data.Rows / parts, Ending.Revision.SetAside.Span.Count(true) / parts, mode.Copies / parts),
            NoiseSource = source,
            Noise = variance is { } used ? Math.Sqrt(parts * used) : null,
            Ruling = Answer.Score.Criterion == Criterion.HeldOut ? Ruling.HeldOut : isRuled ? Answer.Diagnosis.Ruling
                : default,
            Dof = Answer.IsScored && !double.IsNaN(residualDof) ? data.Rows - residualDof : null,
            IsSmoothed = IsSmoothed,
            IsSinglePrecision = IsSinglePrecision,
        };
    }

    private NoiseSource SourceOfNoise(Mode mode) =>
        mode.Weighting?.Problem.Groups is not null ? NoiseSource.Groups
        : mode.Stop.EstimatesRisk && Answer.Diagnosis.IsCorrelated ? NoiseSource.Plateau
        : Answer.HasRefutedNoise ? NoiseSource.Refuted
        : mode.Weighting?.Problem.Counts is not null ? NoiseSource.Counts
        : !mode.Stop.WeighsNoise ? NoiseSource.NotUsed
        : mode.Stop is Discrepancy
            || (mode.Stop is LeastRisk && Ending.Data.Noise > 0 && Ending.Reason != StopReason.CrossValidation)
            ? NoiseSource.Stated
        : Answer.Diagnosis.Ruling == Ruling.NoiseInSpectrum ? NoiseSource.Spectrum
        : Variance is null ? NoiseSource.NotSeen
        : NoiseSource.Residual;
}
