namespace Sbhm.Engine.Automatic.Weights;

/// <summary>
/// The one loop on the rows' weights: y gives the first, each fit revises them, and the column is solved again until
/// they have settled. It serves counts, noise groups and outliers.
/// </summary>
internal sealed class Weighting
{
    /// <summary>Noise levels within this factor of one another are as good as equal.</summary>
    public const double Settled = 1.3;

    private const int MostSolves = 12;

    private readonly StopRule stop;
    private readonly Buffer<double> statedScale;
    private readonly Poller poller;

    /// <summary><paramref name="weights"/> are those of the problem as it is stated.</summary>
    public Weighting(Problem problem, StopRule stop, Buffer<double> weights, Arena arena, Poller poller)
    {
        (Problem, this.stop, this.poller) = (problem, stop, poller);
        statedScale = problem.Noise is { HasProfile: true } ? WeightedMap.Roots(weights, arena) : weights;
        AdjointGap = problem.Model.CallsOut ? AdjointCheck.LargestGap(problem.Model, arena, poller) : 0;
    }

    public Problem Problem { get; }

    /// <summary>See <see cref="Operator.CheckAdjoint()"/>.</summary>
    public double AdjointGap { get; }

    /// <summary>Whether every column has weights of its own from the start.</summary>
    public bool StartsEachColumn => Problem is not { Counts: null, Groups: null };

    private bool FindsOutliers => Problem.Choices.Outliers != false && stop.WeighsNoise;

    /// <summary>What y alone says of a column's weights. It owns nothing if it changes nothing.</summary>
    public Revision First(int column, Evaluator evaluator, Arena owner)
    {
        bool isScreened = FindsOutliers && Problem.Model.Detector is not null && Ablation.Keeps(nameof(ScanDefects));
        if (!StartsEachColumn && !isScreened)
        {
            return default;
        }

        using var scratch = new Arena();
        var y = evaluator.Read(column, Problem.Data.Mask).Y;
        var first = new Revision
        {
            Variances = Problem.Counts is not null ? CountWeights.First(Problem, column, y, scratch)
                : Problem.Groups is not null ? GroupLevels.First(Problem, y, scratch)
                : default,
        };
        var defects = isScreened
            ? ScanDefects.Find(Problem.Model.Detector!, y, RowScale(first, scratch), poller, scratch) : default;
        return (first with { SetAside = defects }).CopyTo(owner);
    }

    /// <summary>Null if the fit stands. What it returns belongs to the fit's scratch, or to its own revision.</summary>
    public Revision? Revise(Fit fit, Search search)
    {
        var now = fit.Revision;
        if (search.IsSinglePrecision && fit.Reason is StopReason.Tolerance or StopReason.Diverged && !stop.IsPlanned)
        {
            return now.Next(Causes.Precision);
        }

        if (stop.IsPlanned || now.Solves >= MostSolves || AdjointGap > WrongAdjoint.LargestGap
            || fit.Reason is StopReason.Callback or StopReason.TimeLimit or StopReason.Diverged)
        {
            return null;
        }

        var (variances, shares) = Problem.Counts is not null ? CountWeights.Next(fit)
            : Problem.Groups is not null ? (GroupLevels.Next(fit, poller), default)
            : default;
        return HaveMoved(now.Variances, variances, fit.RowScale)
            ? now.Next(Problem.Counts is null ? Causes.Groups : Causes.Counts)
                with
            { Variances = variances, NoiseShares = shares }
            : WithoutOutliers(fit, search);
    }

    /// <summary>The one column, as the revision has it.</summary>
    public Problem Revised(Revision revision, int column, Arena owner)
    {
        var own = Problem.ForColumn(column, revision.Kept(Problem.Data.Mask, owner), owner);
        return own with
        {
            Noise = revision.Variances.IsEmpty ? own.Noise
                : new(revision.Variances, own.Data, own.Blocks, owner) { IsRelative = Problem.Groups is not null },
            NoiseShares = revision.NoiseShares,
            Counts = null,
            Groups = null,
            Choices = own.Choices with { AllowsSingle = Problem.Choices.AllowsSingle && !revision.IsPrecise },
        };
    }

    /// <summary>The roots of the weights that give every row the mean variance, the outliers too.</summary>
    public Buffer<double> RowScale(Revision revision, Arena owner)
    {
        if (revision.Variances.IsEmpty)
        {
            return statedScale;
        }

        var (scale, kept) = (owner.New<double>(statedScale.Length), revision.Kept(Problem.Data.Mask, owner));
        double mean = Vectors.Dot(revision.Variances, kept) / Vectors.SquaredNorm(kept);
        for (int row = 0; row < scale.Length; row++)
        {
            scale[row] = Problem.Data.Mask[row] == 0 ? 0 : Math.Sqrt(mean / revision.Variances[row]);
        }

        return scale;
    }

    /// <summary>
    /// Each row counts by its variance, so that a few bright or poor ones can call for another solve.
    /// </summary>
    private static bool HaveMoved(ReadOnlySpan<double> before, ReadOnlySpan<double> after,
        ReadOnlySpan<double> rowScale)
    {
        double moved = 0, total = 0;
        for (int row = 0; row < after.Length; row++)
        {
            double size = rowScale[row] > 0 ? Math.Max(before[row], after[row]) * rowScale[row] * rowScale[row] : 0;
            (moved, total) =
                (moved + (size > 0 ? size * Math.Pow(Math.Log(after[row] / before[row]), 2) : 0), total + size);
        }

        return moved > total * Math.Pow(Math.Log(Settled), 2);
    }

    private Revision? WithoutOutliers(Fit fit, Search search)
    {
        var now = fit.Revision;
        if (!FindsOutliers || now.IsFinal || (stop is Discrepancy && fit.Reason != StopReason.NoiseNotReached)
            || OutlierSearch.IsNeedless(fit) || new TruncatedScan().Find(fit) is not null)
        {
            return null;
        }

        var next = new OutlierSearch(fit, RowScale(now, fit.Scratch), search).Revise();

        // So many are a fault of the model, and not worth setting aside.
        bool givesUp = next.Span.Count(true) > Chance.Unexplained * Problem.Data.UsedRows;
        return next.IsEmpty ? null
            : givesUp || !next.Span.Contains(true)
            ? now.Next(Causes.Outliers) with { SetAside = default, IsFinal = true, HasGivenUp = givesUp }
            : now.Next(Causes.Outliers) with { SetAside = next };
    }
}
