namespace Sbhm.Engine.Method;

/// <summary>One column of y in its lane: the current x, and how well that does on the caller's problem.</summary>
internal sealed class Iterate
{
    private readonly Plan plan;
    private readonly Evaluator evaluator;
    private readonly Buffer<double> firstX;

    /// <summary>Loads the column's data, noise and start into the lane.</summary>
    public Iterate(Plan plan, int column, Lane lane, Evaluator evaluator, Arena arena)
    {
        (this.plan, Lane, this.evaluator) = (plan, lane, evaluator);
        LoadSkipLevels(column);
        (Data, var y) = evaluator.Read(column, plan.NoiseWeights);
        LoadStart(lane);
        double startSize = Math.Pow(plan.Problem.Space.Distance(lane.X, default), 2) * plan.SquaredSize;
        Require.That(startSize <= Require.LargestSquare, "x0", "is too large: A x0 may pass 1e140");
        FirstResidualBound = Data.Square + startSize;
        firstX = startSize > 0 ? arena.Copy(lane.X) : default;
        if (plan.Compression is { } basis)
        {
            var small = arena.New<double>(basis.Rank);
            (Unfittable, y) = (basis.Project(y, small), small);
        }

        for (int row = 0; row < y.Length; row++)
        {
            lane.Data(row) = y[row];
        }
    }

    public ColumnData Data { get; }

    public Lane Lane { get; }

    /// <summary>The part of the squared residual that lies outside the compressed rows.</summary>
    public double Unfittable { get; }

    /// <summary>A bound on the size of the first squared residual, against which growth is measured.</summary>
    public double FirstResidualBound { get; }

    /// <summary>The first squared residual itself, at the cost of a product.</summary>
    public double FirstResidual()
    {
        if (firstX.IsEmpty)
        {
            return Data.Square;
        }

        using var arena = new Arena();
        var residual = arena.New<double>(plan.NoiseWeights.Length);
        evaluator.Residual(Data.Column, firstX, default, residual);
        return Vectors.SquaredNorm(residual);
    }

    /// <summary>From the rows that are stepped through, unless their weights hide it.</summary>
    public double? ResidualNorm() => plan.Compression is null ? Math.Sqrt(Lane.SquaredResidual(plan.Problem.Data.Mask))
        : plan.Problem.Noise is { HasProfile: true } ? null
        : Math.Sqrt(Lane.SquaredResidual(plan.ResidualWeights) + Unfittable);

    /// <summary>Puts this column's ξ0 into a lane that has not been read.</summary>
    public void LoadStart(Lane lane)
    {
        if (plan.Problem.X0 is { } given)
        {
            given.CopyColumn(Data.Column, evaluator.X, plan.Problem.UnknownParts);
            plan.Problem.Regularizer.ToDual(evaluator.X);
            if (plan.MapBudget is not null)
            {
                lane.Mirror.WarmStart(evaluator.X);
            }
            lane.Iteration.Start(lane.Index, evaluator.X);
        }
    }

    private void LoadSkipLevels(int column)
    {
        if (plan.Problem.Choices.SkipTau is not { } tau)
        {
            return;
        }

        using var arena = new Arena();
        Span<double> variances = arena.New<double>(plan.NoiseWeights.Length);
        plan.Problem.Noise!.Variances(column, variances);
        for (int block = 0; block < plan.System.Blocks.Count; block++)
        {
            var (first, end) = plan.System.Blocks[block];
            for (int row = first; row < end; row++)
            {
                Lane.SkipBelow(block) += tau * tau * variances[row];
            }
        }
    }
}
