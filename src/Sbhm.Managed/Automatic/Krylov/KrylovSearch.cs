namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>
/// A column without a prior: one block with exact α and β, and the best filter in the space it spans.
/// </summary>
internal sealed class KrylovSearch : Search
{
    // A discrepancy that the squared residual nears more slowly than this a step may be out of reach.
    private const double Slow = 0.9;

    // Of ‖x‖²: noise that makes up this much of a least-squares x has swamped it.
    private const double Swamping = 0.25;

    // A spike must still stand out where so much of the residual degrees of freedom is left.
    private const double OverfittedDofShare = 0.4;

    // A fit of up to so many directions is repeated on compressed rows, which reach down to this σ²t.
    private const double FewDirections = 64, Unfitted = 0.01;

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
    private Diagnosis found;
    private int checkedAt = -1;
    private double lastResidual = double.PositiveInfinity;

    public KrylovSearch(Problem problem, WeightedMap map, ColumnData column, StopRule stop, int epochLength,
        RunContext run)
        : base(column)
    {
        (this.map, this.stop, this.epochLength, space) = (map, stop, epochLength, problem.Space);
        isPlain = problem.Noise is not { HasProfile: true } || stop is Tolerance;
        (x, answer) = (run.Arena.New<double>(map.Columns), run.Arena.New<double>(map.Columns));
        Span<double> y = run.Evaluator.Rows;
        Vectors.Multiply(y, map.RowScale);
        if (problem.X0 is { } given)
        {
            given.CopyColumn(column.Column, start = run.Arena.New<double>(map.Columns), problem.UnknownParts);
            map.Image(start, run.Evaluator.OtherRows);
            Vectors.AddScaled(y, y, -1, run.Evaluator.OtherRows);
            Require.That(Vectors.SquaredNorm(y) <= Require.LargestSquare, "x0", "is too large: A x0 may pass 1e140");
        }

        data = DataSummary.Of(problem, stop, column, 0, firstResidual = Vectors.SquaredNorm(y));
        fit = new(map, y, data, problem.Correlation, solves: true, run.Arena);
        basis = fit.Basis;
        found = fit.LeastSquares;
    }

    public override Usage Usage => new(SamplingOrder.Shuffle, null, basis.LastStepSize, 0, null, 0);

    private bool FitsExactly => basis.Residual <= Criterion.ExactFit * data.Data;

    public void Step() => basis.Grow();

    public override ReadOnlySpan<double> X()
    {
        basis.Solve(x);
        return Started(x);
    }

    public override double? ResidualNorm() => isPlain ? Math.Sqrt(basis.Residual) : null;

    public override bool IsDue(bool isLast) => checkedAt != basis.Count || isLast;

    public override StopReason? Assess(bool isLast, bool isAtStepLimit)
    {
        var reason = stop switch
        {
            Tolerance tolerance => AssessTolerance(Math.Pow(tolerance.Relative, 2) * data.Data),
            Discrepancy discrepancy => AssessDiscrepancy(DiscrepancyCriterion.Target(discrepancy.Tau, data), isLast),
            _ => AssessRisk(isLast),
        };
        (checkedAt, lastResidual) = (basis.Count, basis.Residual);
        return reason;
    }

    public override Answer Best()
    {
        fit.Solve(found, answer);
        Started(answer);
        var (time, residual, residualDof) = found.Point;
        long step = (long)epochLength * (found.IsLeastSquares ? basis.Count : basis.StepsToReach(time));
        if (stop.EstimatesRisk)
        {
            return Answer.Measured(answer, step, residual, residualDof) with { Diagnosis = found };
        }

        // The noise in a least-squares x has the squared norm variance·Σ 1/σ².
        double noise = Math.Sqrt(residual / Math.Max(1, residualDof) * time) / basis.Unit;
        return new(answer, step, null, null)
        {
            IsSwamped = found.IsLeastSquares && noise > Math.Sqrt(Swamping) * space.Distance(answer, default),
        };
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
        var strong = data.Rows - found.Point.ResidualDof > FewDirections ? null : new RowBasis(
            map, (int)(4 * FewDirections), (rank, share) => rank < 2 || share * share * top * time > Unfitted, arena);
        var small = strong is not { Rank: > 0 } ? map
            : WeightedMap.Plain(DenseMatrix.Bound(strong.Rows.AsTable(map.Columns), arena,
            map.Poller).NewProducts(arena, map.Poller), arena, map.Poller)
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
            double factor = Risk.StopScatter(data.Rows - found.Point.ResidualDof, luck, isBounded: false),
                goal = factor * time * ofNoise.Unit * ofNoise.Unit;
            while (!ofNoise.IsExhausted && ofNoise.Time < 2 * goal && ofNoise.Count < 4 * basis.Count + FewDirections)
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

    private StopReason? AssessTolerance(double target)
    {
        found = fit.LeastSquares;
        return basis.Residual <= target ? StopReason.Tolerance : basis.IsExhausted ? StopReason.LeastSquares : null;
    }

    private StopReason? AssessDiscrepancy(double target, bool isLast)
    {
        if (basis.Residual <= target)
        {
            found = fit.FirstBelow(target);
            return StopReason.Discrepancy;
        }

        bool mayBeStuck = basis.IsExhausted || (fit.IsDue && basis.Residual > Slow * lastResidual);
        if ((mayBeStuck || isLast) && fit.Diagnose(isLast) is { } best)
        {
            found = best;
            return isLast && !basis.IsExhausted ? null : StopReason.NoiseNotReached;
        }

        return null;
    }

    private StopReason? AssessRisk(bool isLast)
    {
        bool isOver = FitsExactly || basis.IsExhausted;
        if (!(isOver || isLast || fit.IsDue) || fit.Diagnose(isOver || isLast) is not { } best)
        {
            return null;
        }

        found = best;
        return isLast && !isOver ? null
            : FitsExactly && (best.IsLeastSquares || basis.Count == 0) ? StopReason.Tolerance
            : data.Ending(best.Point.Residual, best.IsLeastSquares);
    }
}
