namespace Sbhm.Engine.Method;

/// <summary>One column of y in its lane: the current x, and how well that does on the caller's problem.</summary>
internal sealed class Iterate
{
    private readonly Plan plan;
    private readonly Evaluator evaluator;

    /// <summary>Loads the column's data, noise and start into the lane.</summary>
    public Iterate(Plan plan, int column, Lane lane, Evaluator evaluator)
    {
        (this.plan, Column, Lane, this.evaluator) = (plan, column, lane, evaluator);
        Noise = LoadNoise(evaluator.Rows);
        LoadStart(lane);
        double startSize = Math.Pow(plan.Problem.Space.Distance(lane.X, default), 2) * plan.SquaredSize;
        Require.That(startSize <= Require.LargestSquare, "x0", "is too large: A x0 may pass 1e140");

        Span<double> y = evaluator.Rows;
        plan.Problem.Data.Read(column, y);
        DataSquare = Vectors.WeightedSquare(y, plan.NoiseWeights);
        Require.That(
            DataSquare <= Require.LargestSquare && (DataSquare >= 1 / Require.LargestSquare || !y.ContainsAnyExcept(0)),
            "y", "has a norm outside 1e-140 to 1e140; rescale it");
        FirstResidualBound = DataSquare + startSize;
        if (plan.Reduction is { } reduction)
        {
            Unfittable = reduction.Project(y, evaluator.OtherRows);
            y = evaluator.OtherRows.Span[..reduction.Rank];
        }

        for (int row = 0; row < y.Length; row++)
        {
            lane.Data(row) = y[row];
        }
    }

    public int Column { get; }

    public Lane Lane { get; }

    /// <summary>δ², where it is stated.</summary>
    public double? Noise { get; }

    /// <summary>‖y‖², weighted.</summary>
    public double DataSquare { get; }

    /// <summary>The part of the squared residual that lies outside the reduced rows.</summary>
    public double Unfittable { get; }

    /// <summary>A bound on the size of the first squared residual, against which growth is measured.</summary>
    public double FirstResidualBound { get; }

    public long Steps => Lane.Iteration.Steps;

    public double Epochs => (double)Steps / plan.EpochLength;

    public ReadOnlySpan<double> X() => Lane.X;

    /// <summary>From the rows that are stepped through wherever they tell it, which is cheap if they are few.</summary>
    public double ResidualNorm() => plan.Reduction is null ? Math.Sqrt(Lane.SquaredResidual(plan.Problem.Data.Mask))
        : plan.Problem.Noise is { HasProfile: true } ? ResidualNormOf(X())
        : Math.Sqrt(Lane.SquaredResidual(plan.ResidualWeights) + Unfittable);

    /// <summary>From the caller's rows.</summary>
    public double ResidualNormOf(ReadOnlySpan<double> x) => evaluator.ResidualNorm(Column, x);

    /// <summary>Puts this column's ξ0 into a lane that has not been read.</summary>
    public void LoadStart(Lane lane)
    {
        if (plan.Problem.X0 is { } given)
        {
            given.CopyColumn(Column, evaluator.X, plan.Problem.UnknownParts);
            plan.Problem.Regularizer.ToDual(evaluator.X);
            lane.Iteration.Start(lane.Index, evaluator.X);
        }
    }

    private double? LoadNoise(Span<double> variances)
    {
        if (plan.Problem.Noise is not { } noise)
        {
            return null;
        }

        noise.Variances(Column, variances);
        if (plan.Problem.Choices.SkipTau is { } tau)
        {
            for (int block = 0; block < plan.System.Blocks.Count; block++)
            {
                var (first, end) = plan.System.Blocks[block];
                for (int row = first; row < end; row++)
                {
                    Lane.SkipBelow(block) += tau * tau * variances[row];
                }
            }
        }

        return Vectors.Dot(variances, plan.Problem.Data.Mask);
    }
}
