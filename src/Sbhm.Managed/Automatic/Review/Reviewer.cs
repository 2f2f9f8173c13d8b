namespace Sbhm.Engine.Automatic.Review;

/// <summary>
/// Looks at the residual of an answer for what another run can mend: outliers, and weights that lose the signal.
/// </summary>
internal sealed class Reviewer
{
    // Rounds for outliers. Each takes a factor of three in size.
    private const int MostRounds = 12;

    // More outliers than this share are a fault of the model, and not worth setting aside.
    private const double TooManyOutliers = 0.3;

    private readonly Problem problem;
    private readonly StopRule stop;
    private readonly Buffer<double> rowScale;
    private readonly double adjointGap;

    public Reviewer(Problem problem, StopRule stop, Buffer<double> weights, Arena arena, Poller poller)
    {
        (this.problem, this.stop) = (problem, stop);
        rowScale = problem.Noise is { HasProfile: true } ? WeightedMap.Roots(weights, arena) : weights;
        adjointGap = problem.Model.CallsOut ? AdjointCheck.LargestGap(problem.Model, arena, poller) : 0;
    }

    /// <summary>The doubts about a final answer.</summary>
    public Findings Conclude(Revision revision, Search search, Ending ended, int column, Evaluator evaluator)
    {
        using var scratch = new Arena();
        var scale = revision.EvenVariance is null ? rowScale : WeightedMap.Evened(rowScale, scratch);
        return Inspector.Inspect(new(problem, (column, search.Data), ended, revision.Kept(scale, scratch), scratch)
        {
            Stop = stop,
            Revision = revision,
            Products = evaluator.Products,
            AdjointGap = adjointGap,
        });
    }

    /// <summary>Null if the answer stands.</summary>
    /// <param name="now">What the answer was found without.</param>
    /// <param name="search">Has ended.</param>
    /// <param name="ended">Its answer, and why.</param>
    /// <param name="column">The caller's.</param>
    /// <param name="evaluator">For the column.</param>
    /// <param name="owner">Of the revision.</param>
    public Revision? Revise(
        Revision now, Search search, Ending ended, ColumnData column, Evaluator evaluator, Arena owner)
    {
        if (search.IsSinglePrecision && ended.Reason is StopReason.Tolerance or StopReason.Diverged && !stop.IsPlanned)
        {
            return now with { SetAside = owner.Copy<bool>(now.SetAside), IsPrecise = true };
        }

        bool sawNoise = stop.EstimatesRisk
            ? ended.Reason is not (StopReason.Callback or StopReason.TimeLimit or StopReason.Diverged)
            : stop is Discrepancy && ended.Reason == StopReason.NoiseNotReached;
        return !sawNoise || adjointGap > WrongAdjoint.LargestGap || now.EvenVariance is not null ? null
            : WithoutOutliers(now, search, ended, column, evaluator, owner)
            ?? WithEvenWeights(now, search, ended, column.Column, evaluator, owner);
    }

    /// <summary>The one column, as the revision has it.</summary>
    public Problem Revised(Revision revision, int column, Arena owner)
    {
        var mask = revision.EvenVariance is null ? problem.Data.Mask : WeightedMap.Evened(rowScale, owner);
        var own = problem.ForColumn(column, revision.Kept(mask, owner), owner);
        return own with
        {
            Noise = revision.EvenVariance is { } variance ? own.Noise!.Even(variance, owner) : own.Noise,
            Choices = problem.Choices with { AllowsSingle = problem.Choices.AllowsSingle && !revision.IsPrecise },
        };
    }

    private Revision? WithoutOutliers(
        Revision now, Search search, Ending ended, ColumnData column, Evaluator evaluator, Arena owner)
    {
        if (problem.Choices.Outliers == false || now.IsFinal || now.Round == MostRounds)
        {
            return null;
        }

        using var scratch = new Arena();
        var answer = ended.Answer;
        Buffer<double> residual = ended.Residual, y = scratch.New<double>(rowScale.Length);
        if (problem.Noise is { HasProfile: true })
        {
            Vectors.Multiply(residual = scratch.New<double>(rowScale.Length), ended.Residual, rowScale);
        }
        problem.Data.Read(column.Column, y);
        double Overfitted(Buffer<double> far)
        {
            evaluator.Residual(column.Column, search.Overfitted(out double dofShare), far);
            Vectors.Multiply(far, rowScale);
            return dofShare;
        }

        int rows = search.Data.Rows;
        double stated = problem.Noise is { IsBound: false } ? Math.Sqrt(column.Noise!.Value / column.Rows) : 0;
        stated = Math.Max(stated,
            Math.Sqrt(answer.Diagnosis is { IsCorrelated: true } seen ? seen.Variance!.Value : 0));
        double leastScale = Math.Max(stated, Fit.Negligible * Math.Sqrt(search.Data.Square / rows));
        var next = new OutlierSearch(y, residual, rowScale, now.SetAside, problem.Data.Parts, scratch)
            .Revise(rows, answer.ResidualDof ?? rows, leastScale, now.Round < Revision.ReturningRounds, Overfitted);
        bool givesUp = next.Span.Count(true) > TooManyOutliers * column.Rows;
        return next.IsEmpty ? null
            : givesUp || !next.Span.Contains(true)
            ? now with { Round = now.Round + 1, SetAside = default, IsFinal = true, HasGivenUp = givesUp }
            : now with { Round = now.Round + 1, SetAside = owner.Copy<bool>(next) };
    }

    private Revision? WithEvenWeights(Revision now, Search search, Ending ended, int column, Evaluator evaluator, Arena owner)
    {
        if (!stop.EstimatesRisk || problem.Noise is not { IsBound: false } || DataSummary.SignalDelayOf(search.Data) == 0)
        {
            return null;
        }

        using var scratch = new Arena();
        var bright = new BrightRows(problem, column, now.Kept(rowScale, scratch), scratch);
        return !bright.AreGivenUp(ended.Residual, evaluator) ? null
            : now with { SetAside = owner.Copy<bool>(now.SetAside), EvenVariance = bright.EvenVariance };
    }
}
