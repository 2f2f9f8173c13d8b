namespace Sbhm.Engine.Automatic.Reduced;

/// <summary>
/// Chooses the length of <see cref="Smooth"/> for a column. The marginal likelihood gives the longest bumps that the
/// data favour. Under x ≥ 0 those may be too wide to draw the peaks, so they are narrowed for as long as that improves
/// cross-validation. Trials run on compressed rows where A has a low rank.
/// </summary>
internal sealed class LengthSearch
{
    // The factor between the lengths that are tried, and their range: from grid points to a share of the longest side.
    private const double Factor = 1.5, Shortest = 0.5, LongestShare = 0.4, FirstShare = 0.1;

    // The likelihood suits a filter that damps more gently than ours, which does best with bumps this much narrower.
    private const double Narrowing = 1.8;

    // The fall in cross-validation's deviance that narrower bumps must bring.
    private const double LeastGain = 0.5;

    private readonly Problem problem;
    private readonly Smooth smooth;
    private readonly FreeColumns? free;
    private readonly Buffer<double> weights;
    private readonly Poller poller;
    private readonly RowBasis? basis;

    public LengthSearch(Problem problem, Smooth smooth, FreeColumns? free, Buffer<double> weights, Arena arena,
        Poller poller)
    {
        (this.problem, this.smooth, this.free, this.weights, this.poller) = (problem, smooth, free, weights, poller);
        if (smooth.Shape.Length == 1)
        {
            var plain = free is null ? problem
                : new Reduction(problem with { Regularizer = Regularizer.None }, free, null, arena, poller).Inner;
            var map = new WeightedMap(plain.Model.NewProducts(arena, poller), WeightedMap.Roots(weights, arena),
                default, null, null, poller);
            basis = new(map, SetUp.MostLowRank, (rank, share) => rank < 2 || share > SetUp.NoisyShare, arena);
            basis = basis.Rank > 0 && (basis.IsComplete || basis.Rank < SetUp.MostLowRank) ? basis : null;
        }
    }

    public double Find(int column)
    {
        using var arena = new Arena();
        var trial = basis is null ? Whole(column, arena) : Compressed(column, arena);
        trial = trial with { Choices = new() { AllowsSingle = true } };
        double longest = Math.Max(Shortest, LongestShare * smooth.Shape.Max());
        double first = Math.Max(Shortest, longest * FirstShare / LongestShare);
        if (poller.IsOutOfTime)
        {
            return first;
        }

        var (length, score) = Descend(first, Deviance(trial, first), Factor, 0, longest, each => Deviance(trial, each));
        length = length > first ? length
            : Descend(first, score, 1 / Factor, 0, longest, each => Deviance(trial, each)).Length;
        if (!smooth.IsNonNegative || poller.IsOutOfTime)
        {
            return Math.Max(Shortest, length / Narrowing);
        }

        length = Math.Max(Shortest, length / Factor);
        return Descend(length, Validation(trial, length), 1 / Factor, LeastGain, longest, each =>
            Validation(trial, each)).Length;
    }

    private (double Length, double Score) Descend(
        double length, double score, double factor, double leastGain, double longest, Func<double, double> scoreOf)
    {
        while (!poller.IsOutOfTime && length * factor >= Shortest && length * factor <= longest
            && scoreOf(length * factor) is var next
            && next < score - leastGain)
        {
            (length, score) = (length * factor, next);
        }

        return (length, score);
    }

    /// <summary>Without weights that would put the signal beyond the reach of a short fit.</summary>
    private Problem Whole(int column, Arena arena)
    {
        var data = ColumnData.Read(problem, column, weights, arena.New<double>(weights.Length));
        return DataSummary.SignalDelayOf(data) == 0
            ? problem.ForColumn(column, problem.Data.Mask, arena)
            : problem.ForColumn(column, WeightedMap.Evened(weights, arena), arena) with { Noise = null };
    }

    /// <summary>B x = Qᵀy, and one row of zeros that stands for all the others.</summary>
    private Problem Compressed(int column, Arena arena)
    {
        int rows = basis!.Rank + 1, unknowns = basis.Rows.Length / basis.Rank;
        var (matrix, data) = (arena.NewTable<double>(rows, unknowns), arena.NewTable<double>(1, rows));
        Buffer<double> y = arena.New<double>(weights.Length), ones = arena.New<double>(rows);
        int measured = ColumnData.Read(problem, column, weights, y).Rows - problem.Free.Length;
        free?.Apply(y);
        data.Flat[rows - 1] = Math.Sqrt(basis.Project(y, data.Flat));
        basis.Rows.Span.CopyTo(matrix.Flat);
        ones.Span.Fill(1);
        ones[rows - 1] = measured >= rows ? 1 : 0;
        return problem with
        {
            Model = DenseMatrix.Bound(matrix, arena, poller),
            Blocks = new(rows, 1),
            Data = new(PinnedColumns.Of(data, 1, arena), ones, 1),
            Noise = null,
            Free = default,
            ExtraRows = Math.Max(0, measured - rows),
        };
    }

    private Problem Reduced(Problem trial, double length, Arena arena) =>
        new Reduction(trial, trial.Free.IsEmpty ? null : free, new(smooth.Shape, length, arena), arena, poller).Inner;

    /// <summary>−2 log likelihood of y, if u and the noise are white, at the likeliest sizes of both.</summary>
    private double Deviance(Problem trial, double length)
    {
        using var arena = new Arena();
        var inner = Reduced(trial, length, arena);
        Buffer<double> own = inner.NoiseWeights(0, arena), roots = WeightedMap.Roots(own, arena),
            y = arena.New<double>(own.Length);
        var data = DataSummary.Of(inner, new CrossValidation(), ColumnData.Read(inner, 0, own, y), 0, 0);
        var survey = inner.Survey?.Invoke();
        var map = new WeightedMap(inner.Model.NewProducts(arena, poller), roots, default,
            survey is null ? null : Vectors.Dot(own, survey.SquaredNorms), survey?.NonZeros, poller);
        Vectors.Multiply(y, roots);
        return MarginalLikelihood.Deviance(map, y, data, SetUp.MostLowRank);
    }

    /// <summary>The deviance of cross-validation at the end of a whole solve.</summary>
    private double Validation(Problem trial, double length)
    {
        using var arena = new Arena();
        var inner = Reduced(trial, length, arena);
        var launcher = new Launcher(inner, new(new CrossValidation(), 0) { IsInBumps = true }, arena, poller);
        var (stepper, searches, limit) =
            launcher.Start(0, 1, new(0, false, new(inner, arena, poller), arena, poller))[0];
        var search = searches[0];
        while (true)
        {
            bool isLast = stepper.Steps >= limit || poller.IsOutOfTime;
            if ((search.IsDue(isLast) && (!search.Measure() || search.Assess(isLast, isLast) is not null)) || isLast)
            {
                break;
            }

            poller.Poll();
            stepper.StepTowards((long)limit);
            if (stepper.IsAtSweepEnd)
            {
                search.EndSweep();
            }
        }

        return search.Best() is { ResidualDof: { } residualDof, Variance: { } variance }
            ? Score.CrossValidation(search.Data.Rows, variance * residualDof, residualDof)
            : double.PositiveInfinity;
    }
}
