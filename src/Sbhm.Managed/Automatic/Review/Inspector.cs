namespace Sbhm.Engine.Automatic.Review;

/// <summary>Finds what is left to doubt in a final answer. The row scale has the roots of the weights.</summary>
internal sealed class Inspector(Problem problem, StopRule stop, Buffer<double> rowScale, Arena arena, Poller poller)
{
    /// <summary>Of a typical entry of y: a residual below this is the rounding of single precision.</summary>
    public const double Negligible = 1e-6;

    // More outliers than this share are a fault of the model.
    private const double ManyOutliers = 0.1;

    // A residual whose correlation is three deviations of chance above this is not noise.
    private const double Structured = 0.3;

    // Of ‖y‖: a structured residual that can matter, and a residual that has half of y's power.
    private const double Large = 0.05, Most = 0.7;

    // Of the stated δ²: a squared residual that shows it to be too large.
    private const double Overstated = 0.5;

    // Of the squared residual without a prior.
    private const double HeldBack = 1.2;

    // Of ‖x‖²: a floor that matters. The mean size of its second differences over their rms is 0.8 if it is noise,
    // and far less if it is peaks or edges.
    private const double NoticeableFloor = 1e-3, LikeNoise = 0.65;

    // With less of x off its bounds, it is a few peaks.
    private const double FreeShare = 0.25;

    // Noise so many times its mean where the signal is passes for signal there.
    private const double Uneven = 3;

    // Above the rounding of single precision.
    private const double LargestAdjointGap = 1e-4;

    private readonly double adjointGap =
        !problem.Model.CallsOut ? 0 : AdjointCheck.LargestGap(problem.Model, arena, poller);

    public bool HasWrongAdjoint => adjointGap > LargestAdjointGap;

    /// <summary>The doubts about a final answer, whose residual the evaluator holds.</summary>
    public Findings Conclude(
        Revision revision, Search search, (Answer Answer, StopReason Reason) ended, int column, Evaluator evaluator)
    {
        using var scratch = new Arena();
        var ((answer, reason), (_, rows, data, noise)) = (ended, search.Data);
        var scale = revision.EvenVariance is null ? rowScale : WeightedMap.Evened(rowScale, scratch);
        var (residual, kept) = (evaluator.OtherRows, revision.Kept(scale, scratch));
        Vectors.Multiply(residual, evaluator.Rows, kept);
        double square = Vectors.SquaredNorm(residual), share = data > 0 ? Math.Sqrt(square / data) : 0;
        double correlation = Vectors.Correlation(residual, problem.Data.Parts),
            outliers = revision.SetAside.Span.Count(true);

        // A run that was cut short, or told where to stop, leaves signal in its residual anyway.
        bool isJudged = rows >= Risk.FewestResidualDof && reason is StopReason.Risk or StopReason.CrossValidation
            or StopReason.LeastSquares or StopReason.NoiseNotReached;
        bool isUnforeseen = isJudged && !(noise > 0 && square <= Risk.Plausible(rows, noise.Value));
        double beyondChance = isJudged ? correlation - Risk.Deviations / Math.Sqrt(rows) : 0;

        // Too much stated noise makes any residual plausible. The dark rows of counts have too much by nature.
        bool isOversmoothed = square < Overstated * noise && problem.Noise is { HasProfile: false, IsBound: false };
        bool isStructured = revision.HasGivenUp || revision.Round > Revision.ReturningRounds
            || outliers > ManyOutliers * (rows + outliers)
            || (beyondChance > Structured && share > Large && (isUnforeseen || isOversmoothed));
        bool isUnexplained = (isUnforeseen || beyondChance > 0) && share > Most;
        bool isSwamped = stop is Tolerance && reason == StopReason.LeastSquares && answer.IsSwamped;
        // A prior that keeps x far from the pilot's fit also keeps it from the noise that the pilot met.
        var diagnosis = stop.EstimatesRisk
            && square < HeldBack * answer.Diagnosis.Point.Residual + Negligible * Negligible * data
            ? answer.Diagnosis
            : default;

        // With even weights, the dark rows' residual is the smooth ripple of the fit.
        var plateau = revision.EvenVariance is null ? diagnosis.DoubtfulPlateau : null;

        // Bounds leave a floor as it is, wherever x is within them.
        var floor = stop.EstimatesRisk && problem.Regularizer is Box or NonNegative ? answer.Diagnosis : diagnosis;
        bool mayBeWeights = diagnosis.AmplifiedShare is not null && DataSummary.SignalDelayOf(search.Data) > 0;
        var amplified = mayBeWeights && !IsBlownUp(answer.X, column, kept, evaluator, scratch) ? null
            : diagnosis.AmplifiedShare
            ?? (floor.FloorShare > NoticeableFloor && Evenness(answer.X) > LikeNoise ? floor.FloorShare : null);
        double unevenness = isJudged && share > Negligible && problem.Noise is not { HasProfile: true }
            ? CountingNoise.Unevenness(residual, ScaledData(column, kept, scratch), rows)
            : 1;
        var angles = problem.Model.Angles;
        var doubts = (isStructured ? Doubts.StructuredResidual : 0) | (isUnexplained ? Doubts.UnexplainedData : 0)
            | (Angles.LookLikeDegrees(angles, isStructured || isUnexplained) ? Doubts.AnglesInDegrees : 0)
            | (HasWrongAdjoint ? Doubts.WrongAdjoint : 0) | (isSwamped ? Doubts.ToleranceNotReached : 0)
            | (plateau is null ? 0 : Doubts.CorrelatedNoise)
            | (amplified is null ? 0 : Doubts.AmplifiedNoise) | (unevenness > Uneven ? Doubts.UnevenNoise : 0);
        return new(doubts, share, correlation, outliers / (rows + outliers), Angles.Span(angles), adjointGap,
            plateau ?? amplified ?? 0)
        { Unevenness = unevenness };
    }

    /// <summary>Without the weights, which can move a sound x into weak directions.</summary>
    private bool IsBlownUp(ReadOnlySpan<double> x, int column, Buffer<double> kept, Evaluator evaluator, Arena scratch)
    {
        var y = ScaledData(column, WeightedMap.Evened(kept, scratch), scratch);
        var back = scratch.New<double>(x.Length);
        Vectors.Scale(y, 1 / Vectors.SquaredNorm(y));
        evaluator.Products.AddTransposed(0, y, back);
        return Vectors.SquaredNorm(x) * Vectors.SquaredNorm(back) > Diagnosis.BlownUp;
    }

    private Buffer<double> ScaledData(int column, Buffer<double> scale, Arena scratch)
    {
        var y = scratch.New<double>(scale.Length);
        problem.Data.Read(column, y);
        Vectors.Multiply(y, scale);
        return y;
    }

    /// <summary>Where x rests on a bound, it says nothing.</summary>
    private static double Evenness(ReadOnlySpan<double> x)
    {
        double count = 0, sum = 0, square = 0;
        for (int j = 2; j < x.Length; j++)
        {
            double bend = Math.Abs(x[j] - 2 * x[j - 1] + x[j - 2]);
            (count, sum, square) = (count + (bend > 0 ? 1 : 0), sum + bend, square + bend * bend);
        }

        return count < FreeShare * x.Length ? 0 : sum / Math.Sqrt(count * square);
    }
}
