namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>
/// A column without a prior: one block with exact α and β, and the best filter in the space it spans.
/// </summary>
internal sealed class KrylovSearch : Search
{
    // A spike must still stand out where so much of the residual degrees of freedom is left.
    private const double OverfittedDofShare = 0.4;

    private readonly WeightedMap map;
    private readonly KrylovFit fit;
    private readonly KrylovBasis basis;
    private readonly StopRule stop;
    private readonly DataSummary data;
    private readonly Space space;
    private readonly Buffer<double> start, x, answer;
    private readonly int epochLength;
    private readonly bool isPlain;
    private readonly double firstResidual;
    private readonly Route route;
    private Diagnosis found;
    private Replay? replay;
    private int checkedAt = -1;
    private double lastResidual = double.PositiveInfinity;

    /// <summary>The column's y is overwritten.</summary>
    public KrylovSearch(
        SetUp setUp, WeightedMap map, (ColumnData Data, Buffer<double> Y) column, Route route, RunContext run)
        : base(column.Data)
    {
        var (problem, y) = (setUp.Problem, column.Y);
        (this.map, this.route, stop, epochLength, space) = (map, route, setUp.Stop, setUp.EpochLength, problem.Space);
        isPlain = problem.Noise is not { HasProfile: true } || stop is Tolerance;
        (x, answer) = (run.Arena.New<double>(map.Columns), run.Arena.New<double>(map.Columns));
        Vectors.Multiply(y, map.RowScale);
        if (problem.X0 is { } given)
        {
            using var scratch = new Arena();
            var image = scratch.New<double>(y.Length);
            given.CopyColumn(Data.Column, start = run.Arena.New<double>(map.Columns), problem.UnknownParts);
            map.Image(start, image);
            Vectors.AddScaled(y, y, -1, image);
            Require.That(Vectors.SquaredNorm(y) <= Require.LargestSquare, "x0", "is too large: A x0 may pass 1e140");
        }

        data = DataSummary.Of(problem, stop, Data, 0, firstResidual = Vectors.SquaredNorm(y));
        fit = new(map, y, data, problem.Correlation, solves: true, run.Arena);
        basis = fit.Basis;
        found = fit.LeastSquares;
    }

    public override Usage Usage => new(route);

    private bool FitsExactly => basis.Residual <= DataSummary.ExactFit * data.Data;

    /// <summary>The filter is all but least squares once the weakest direction has had a few time constants.</summary>
    private PathPoint Chosen =>
        found.IsLeastSquares ? found.Point with { Time = Score.TimeUnit * found.Point.Time } : found.Point;

    public void Step()
    {
        if (!basis.IsExhausted && stop.EstimatesRisk)
        {
            fit.Grow();
        }
        else if (!basis.IsExhausted)
        {
            basis.Grow();
        }
    }

    public override ReadOnlySpan<double> X()
    {
        basis.Solve(x);
        return Started(x);
    }

    public override double? ResidualNorm() => isPlain ? Math.Sqrt(basis.Residual) : null;

    public override bool IsDue(bool isLast) => !stop.IsPlanned && (checkedAt != basis.Count || isLast);

    public override StopReason? Assess(bool isLast, bool isAtStepLimit)
    {
        var reason = replay is not null ? AssessReplay(replay, isLast)
            : stop.FitsData ? AssessTolerance(data.Target(stop))
            : stop is Discrepancy ? AssessDiscrepancy(data.Target(stop), isLast)
            : AssessRisk(isLast);
        (checkedAt, lastResidual) = (basis.Count, basis.Residual);
        return reason;
    }

    public override Answer Best()
    {
        fit.Solve(found, answer);
        Started(answer);
        long step = (long)epochLength * (found.IsLeastSquares ? basis.Count : basis.StepsToReach(found.Point.Time));
        var path = PathKind.Dense(found.Top > 0 ? found.Top : basis.Top);
        return new(answer, step, Chosen, stop.EstimatesRisk)
        {
            Score = found.IsLeastSquares || found.Top == 0 ? new(Criterion.Residual, data.Rows, path)
                : found.Variance is { } known ? new(Criterion.Mallows, data.Rows, path, known * data.Rows)
                : new(Criterion.CrossValidation, data.Rows, path),
            Diagnosis = stop.EstimatesRisk ? found : default,
            HasRefutedNoise = found.HasRefutedNoise,
            IsSwamped = stop is Tolerance
                && Regression.IsSwamped(found.Point, Math.Pow(space.Distance(answer, default) * basis.Unit, 2)),
        };
    }

    public override void Trace(Curve curve)
    {
        if (basis.Count > 0)
        {
            fit.Trace(curve, curve.Score.Criterion == Criterion.Residual ? Chosen.Time : double.PositiveInfinity);
        }
    }

    public override bool TryMoveEnd(Replay replay)
    {
        (this.replay, checkedAt) = (replay, -1);
        return true;
    }

    /// <summary>No filter lets the residual grow, unless the adjoint is wrong.</summary>
    public override bool HasGrown(double residual) => isPlain && residual > 2 * Math.Max(firstResidual, data.Data);

    public override ReadOnlySpan<double> Overfitted(out double dofShare)
    {
        var far = found.IsLeastSquares ? found.Point : fit.Beyond(found.Point, OverfittedDofShare);
        dofShare = Math.Min(1, far.ResidualDof / found.Point.ResidualDof);
        fit.Solve(found with { Point = far }, x);
        return Started(x);
    }

    /// <summary>The filter is linear, so a draw adds to x what it makes of the noise alone.</summary>
    public override Draw NewDraw(Arena arena)
    {
        double time = found.IsLeastSquares ? double.PositiveInfinity : found.Point.Time / basis.Unit / basis.Unit;
        double top = Math.Max(found.Top, 1) * basis.Unit * basis.Unit;

        // A fit of few directions is repeated on compressed rows.
        var strong = data.Rows - found.Point.ResidualDof > KrylovFit.FewDirections ? null : new RowBasis(
            map, SetUp.MostLowRank, (rank, share) =>
                rank < 2 || share * share * top * time > NewtonIteration.Unfelt, arena);
        var rows = strong is { Rank: > 0 } ? DenseMatrix.Bound(strong.Rows.AsTable(map.Columns), arena, map.Poller)
            : null;
        var small = rows is null ? map
            : WeightedMap.Plain(rows.NewProducts(arena, map.Poller), arena, map.Poller)
                with
            { ColumnScale = map.ColumnScale };
        return (noise, luck, drawn) =>
        {
            using var own = new Arena();
            Buffer<double> weighted = own.New<double>(noise.Length), parts = small == map ? weighted
                : own.New<double>(strong!.Rank);
            Vectors.Multiply(weighted, noise, map.RowScale);
            (small == map ? null : strong)?.Analyze(weighted, parts);
            var ofNoise = new KrylovBasis(small, parts, KrylovUse.Solution, own);
            double factor = Chance.StopScatter(data.Rows - found.Point.ResidualDof, luck, isBounded: false),
                goal = factor * time * ofNoise.Unit * ofNoise.Unit;
            while (!ofNoise.IsExhausted && ofNoise.Time < 2 * goal
                && ofNoise.Count < 4 * basis.Count + KrylovFit.FewDirections)
            {
                ofNoise.Grow();
            }

            ofNoise.Solve(ofNoise.Count == 0 ? 0 : Math.Min(goal, DirectionCount.Forever * ofNoise.Time),
                SpectralPath.Order, drawn);
            fit.Solve(found with { Point = found.Point with { Time = factor * found.Point.Time } }, x);
            Vectors.AddScaled(drawn, drawn, 1, Started(x));
        };
    }

    private Span<double> Started(Span<double> change)
    {
        Vectors.AddScaled(change[..start.Length], change, 1, start);
        return change;
    }

    private StopReason? AssessReplay(Replay moved, bool isLast)
    {
        bool isHeld = moved.Time <= Chosen.Time || basis.IsExhausted
            || basis.Time > KrylovFit.LeastPatience * moved.Time;
        if ((isHeld || isLast) && basis.Count > 0 && !(found.IsLeastSquares && moved.Time >= Chosen.Time))
        {
            found = found with { Point = fit.At(moved.Time), Ruling = found.IsLeastSquares ? default : found.Ruling };
        }

        return isHeld ? moved.Reason : null;
    }

    private StopReason? AssessTolerance(double target)
    {
        found = fit.LeastSquares;
        return basis.Residual <= target ? DataSummary.Reached(stop) : basis.IsExhausted ? StopReason.LeastSquares
            : null;
    }

    private StopReason? AssessDiscrepancy(double target, bool isLast)
    {
        if (basis.Residual <= target)
        {
            found = fit.FirstBelow(target);
            return StopReason.Discrepancy;
        }

        bool mayBeStuck = basis.IsExhausted || (fit.IsDue && Chance.NoiseSlack * basis.Residual > lastResidual);
        if ((mayBeStuck || isLast) && fit.Diagnose(isLast) is { } best)
        {
            found = best;
            return isLast && !basis.IsExhausted ? null : StopReason.NoiseNotReached;
        }

        return null;
    }

    private StopReason? AssessRisk(bool isLast)
    {
        bool isOver = (FitsExactly && !data.IsRegression) || basis.IsExhausted;
        if (!(isOver || isLast || fit.IsDue) || fit.Diagnose(isOver || isLast) is not { } best)
        {
            return null;
        }

        found = best;
        return isLast && !isOver ? null
            : FitsExactly && (best.IsLeastSquares || basis.Count == 0) ? StopReason.Tolerance
            : data.Ending(stop, best.Point.Residual, best.IsLeastSquares);
    }
}
