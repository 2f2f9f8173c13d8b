namespace Sbhm.Engine.Automatic.Review;

/// <summary>The rows that a column is solved without. The default is none.</summary>
/// <param name="Round">How many times it has been solved again.</param>
/// <param name="SetAside">True for the real rows that are outliers; empty for none.</param>
/// <param name="IsFinal">Whether all rows have come back for good.</param>
/// <param name="HasGivenUp">Whether so many were found that all are kept.</param>
internal readonly record struct Revision(int Round, Buffer<bool> SetAside, bool IsFinal, bool HasGivenUp)
{
    /// <summary>Whether 32 bits have proved too few.</summary>
    public bool IsPrecise { get; init; }
}

/// <summary>
/// Looks at the residual of an answer. Outliers can be mended, by another run without them; whatever else is wrong is
/// reported.
/// </summary>
internal sealed class Reviewer(Problem problem, StopRule stop, Buffer<double> weights, Arena arena, Poller poller)
{
    // Rounds for outliers. Each takes a factor of three in size, and in the last few none may come back.
    private const int MostRounds = 12, ReturningRounds = 8;

    // More outliers than this share are a fault of the model: worth a caution, and then not worth setting aside.
    private const double ManyOutliers = 0.1, TooManyOutliers = 0.3;

    // Of a typical entry of y: a residual below this is the rounding of single precision.
    private const double Negligible = 1e-6;

    // A residual whose correlation is three deviations of chance above this is not noise.
    private const double Structured = 0.3;

    // Of ‖y‖: a structured residual that can matter, and a residual that has half of y's power.
    private const double Large = 0.05, Most = 0.7;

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

    private readonly Buffer<double> rowScale =
        problem.Noise is { HasProfile: true } ? WeightedMap.Roots(weights, arena) : weights;

    private readonly double adjointGap =
        !problem.Model.CallsOut ? 0 : AdjointCheck.LargestGap(problem.Model, arena, poller);

    /// <summary>Null if the answer stands.</summary>
    /// <param name="now">What the answer was found without.</param>
    /// <param name="search">Has ended.</param>
    /// <param name="ended">Its answer, and why.</param>
    /// <param name="column">The caller's.</param>
    /// <param name="evaluator">Holds the answer's residual, and still does afterwards.</param>
    /// <param name="owner">Of the revision.</param>
    public Revision? Revise(
        Revision now, Search search, (Answer Answer, StopReason Reason) ended, ColumnData column, Evaluator evaluator,
        Arena owner)
    {
        if (search.IsRounded && ended.Reason is StopReason.Tolerance or StopReason.Diverged && !stop.IsPlanned)
        {
            return now with { SetAside = owner.Copy<bool>(now.SetAside), IsPrecise = true };
        }

        bool sawNoise = stop.EstimatesRisk
            ? ended.Reason is not (StopReason.Callback or StopReason.TimeLimit or StopReason.Diverged)
            : stop is Discrepancy && ended.Reason == StopReason.NoiseNotReached;
        if (!sawNoise || problem.Choices.Outliers == false || now.IsFinal || now.Round == MostRounds
            || adjointGap > LargestAdjointGap)
        {
            return null;
        }

        using var scratch = new Arena();
        Buffer<double> residual = evaluator.Rows, y = scratch.New<double>(weights.Length);
        if (problem.Noise is { HasProfile: true })
        {
            Vectors.Multiply(residual = scratch.New<double>(weights.Length), evaluator.Rows, rowScale);
        }
        problem.Data.Read(column.Column, y);
        double Overfitted(Buffer<double> far)
        {
            evaluator.Residual(column.Column, search.Overfitted(out double spareShare), far);
            Vectors.Multiply(far, rowScale);
            return spareShare;
        }

        int rows = search.Data.Rows;
        double stated = problem.Noise is { IsBound: false } ? Math.Sqrt(column.Noise!.Value / column.Rows) : 0;
        stated = Math.Max(stated,
            Math.Sqrt(ended.Answer.Diagnosis is { IsCorrelated: true } seen ? seen.Variance!.Value : 0));
        double leastScale = Math.Max(stated, Negligible * Math.Sqrt(search.Data.Square / rows));
        var next = new OutlierSearch(y, residual, rowScale, now.SetAside, problem.Data.Parts, scratch)
            .Revise(rows, ended.Answer.Spare ?? rows, leastScale, now.Round < ReturningRounds, Overfitted);
        bool givesUp = next.Span.Count(true) > TooManyOutliers * column.Rows;
        return next.IsEmpty ? null
            : givesUp || !next.Span.Contains(true)
            ? now with { Round = now.Round + 1, SetAside = default, IsFinal = true, HasGivenUp = givesUp }
            : now with { Round = now.Round + 1, SetAside = owner.Copy<bool>(next) };
    }

    /// <summary>The one column, without its outliers.</summary>
    public Problem Revised(Revision revision, int column, Arena owner) =>
        problem.ForColumn(column, Kept(problem.Data.Mask, revision.SetAside, owner), owner) with
        {
            Choices = problem.Choices with { MayRound = problem.Choices.MayRound && !revision.IsPrecise },
        };

    /// <summary>The doubts about a final answer, whose residual the evaluator holds.</summary>
    public Findings Conclude(
        Revision revision, Search search, (Answer Answer, StopReason Reason) ended, int column, Evaluator evaluator)
    {
        using var scratch = new Arena();
        var ((answer, reason), (_, rows, data, noise)) = (ended, search.Data);
        var (residual, kept) = (evaluator.OtherRows, Kept(rowScale, revision.SetAside, scratch));
        Vectors.Multiply(residual, evaluator.Rows, kept);
        double square = Vectors.SquaredNorm(residual), share = data > 0 ? Math.Sqrt(square / data) : 0;
        double correlation = Vectors.Correlation(residual, problem.Data.Parts),
            outliers = revision.SetAside.Span.Count(true);

        // A run that was cut short, or told where to stop, leaves signal in its residual anyway.
        bool isJudged = rows >= Risk.FewestSpare && reason is StopReason.Risk or StopReason.CrossValidation
            or StopReason.LeastSquares or StopReason.NoiseNotReached;
        bool isUnforeseen = isJudged && !(noise > 0 && square <= Risk.Plausible(rows, noise.Value));
        bool isStructured = revision.HasGivenUp || revision.Round > ReturningRounds
            || outliers > ManyOutliers * (rows + outliers)
            || (isUnforeseen && share > Large && correlation > Structured + Risk.Deviations / Math.Sqrt(rows));
        bool isUnexplained = isUnforeseen && share > Most;
        bool isSwamped = stop is Tolerance && reason == StopReason.LeastSquares && answer.IsSwamped;
        // A prior that keeps x far from the pilot's fit also keeps it from the noise that the pilot met.
        var diagnosis = stop.EstimatesRisk
            && square < HeldBack * answer.Diagnosis.Point.Residual + Negligible * Negligible * data
            ? answer.Diagnosis
            : default;

        // Bounds leave a floor as it is, wherever x is within them.
        var floor = stop.EstimatesRisk && problem.Regularizer is Box or NonNegative ? answer.Diagnosis : diagnosis;
        var amplified = diagnosis.AmplifiedShare
            ?? (floor.FloorShare > NoticeableFloor && Evenness(answer.X) > LikeNoise ? floor.FloorShare : null);
        double unevenness = isJudged && share > Negligible && problem.Noise is not { HasProfile: true }
            ? Unevenness(column, residual, kept, rows, scratch)
            : 1;
        var angles = problem.Model.Angles;
        var doubts = (isStructured ? Doubts.StructuredResidual : 0) | (isUnexplained ? Doubts.UnexplainedData : 0)
            | (Angles.LookLikeDegrees(angles, isStructured || isUnexplained) ? Doubts.AnglesInDegrees : 0)
            | (adjointGap > LargestAdjointGap ? Doubts.WrongAdjoint : 0) | (isSwamped ? Doubts.ToleranceNotReached : 0)
            | (diagnosis.DoubtfulPlateau is null ? 0 : Doubts.CorrelatedNoise)
            | (amplified is null ? 0 : Doubts.AmplifiedNoise) | (unevenness > Uneven ? Doubts.UnevenNoise : 0);
        return new(doubts, share, correlation, outliers / (rows + outliers), Angles.Span(angles), adjointGap,
            diagnosis.DoubtfulPlateau ?? amplified ?? 0)
        { Unevenness = unevenness };
    }

    private double Unevenness(int column, Buffer<double> residual, Buffer<double> kept, int rows, Arena scratch)
    {
        var y = scratch.New<double>(kept.Length);
        problem.Data.Read(column, y);
        Vectors.Multiply(y, kept);
        return CountingNoise.Unevenness(residual, y, rows);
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

    private static Buffer<double> Kept(Buffer<double> factors, Buffer<bool> setAside, Arena owner)
    {
        var kept = setAside.IsEmpty ? factors : owner.Copy<double>(factors);
        for (int row = 0; row < setAside.Length; row++)
        {
            kept[row] = setAside[row] ? 0 : kept[row];
        }

        return kept;
    }
}
