namespace Sbhm;

/// <summary>
/// One column of y, loaded into its lane. Where the stopping rule needs the degrees of freedom, a probe lane solves
/// y + ε·b for random signs b; then b·A(x_probe − x)/ε estimates the trace of ∂(A x)/∂y.
/// </summary>
internal sealed class RightHandSide
{
    private readonly Plan plan;
    private readonly double nudge;

    public RightHandSide(Plan plan, int column, Lane lane, Lane? probe, Workbench bench)
    {
        (this.plan, Column, Lane, Probe) = (plan, column, lane, probe);
        var problem = plan.Problem;
        double? noise = LoadNoise(bench.Rows);
        double startSize = LoadStart(bench.X);

        Span<double> y = bench.Rows;
        problem.ReadData(column, y);
        y.CopyTo(bench.OtherRows);
        Vectors.Multiply(bench.OtherRows, plan.Whitening);
        double data = Vectors.Dot(y, bench.OtherRows), unfittable = 0;
        Require.That(
            data <= RowSurvey.LargestSquare && (data >= 1 / RowSurvey.LargestSquare || !y.ContainsAnyExcept(0)),
            "y", "has a norm outside 1e-140 to 1e140; rescale it");
        if (plan.Compression is { } compression)
        {
            unfittable = compression.Project(y, bench.OtherRows);
            y = bench.OtherRows.Span[..compression.Rank];
        }

        Size = data + plan.SquaredSize * startSize;
        data = data > 0 ? data : Size;
        Evidence = new(plan.EpochLength, problem.UsedRows, data, noise, problem.Noise?.IsBound ?? false, unfittable,
            plan.Compression?.IsLossless ?? false, plan.Compression?.MayBeExact(y) ?? problem.UsedRows <= 16);
        nudge = 1e-4 * Math.Sqrt(data / problem.UsedRows);
        LoadData(y);
    }

    public int Column { get; }

    public Lane Lane { get; }

    public Lane? Probe { get; }

    public Evidence Evidence { get; }

    /// <summary>A bound on the size of the first squared residual, against which growth is measured.</summary>
    public double Size { get; }

    /// <summary>After the iterations have evaluated their residuals.</summary>
    public double Freedom()
    {
        if (Probe is not { } probe || nudge == 0)
        {
            return 0;
        }

        double trace = 0;
        for (int row = 0; row < plan.CheckWeights.Length; row++)
        {
            double shift = (probe.Data(row) - Lane.Data(row)) / nudge;
            trace += plan.CheckWeights[row] * shift * ((probe.Residual(row) - Lane.Residual(row)) / nudge + shift);
        }

        return trace;
    }

    /// <summary>Returns δ².</summary>
    private double? LoadNoise(Span<double> variances)
    {
        if (plan.Problem.Noise is not { } noise)
        {
            return null;
        }

        noise.Variances(Column, variances);
        if (plan.Problem.Options.SkipTau is { } tau)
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

        return Vectors.Dot(variances, plan.Problem.Mask);
    }

    /// <summary>Returns the squared norm of the first x.</summary>
    private double LoadStart(Span<double> start)
    {
        if (plan.Problem.X0 is { } given)
        {
            given.CopyColumn(Column, start, plan.Problem.UnknownParts);
            plan.Problem.Regularizer.ToDual(start);
            Lane.Iteration.Start(Lane.Index, start);
            Probe?.Iteration.Start(Probe.Value.Index, start);
        }

        Lane.Iteration.Read(Lane.Index, start);
        double square = Math.Pow(plan.Problem.Geometry.Distance(start, default), 2);
        Require.That(square * plan.SquaredSize <= RowSurvey.LargestSquare, "x0", "is too large: A x0 may pass 1e140");
        return square;
    }

    private void LoadData(ReadOnlySpan<double> y)
    {
        // The same signs for every column and seed, so that a column's answer does not depend on its neighbours.
        var signs = new Generator(3);
        for (int row = 0; row < y.Length; row++)
        {
            Lane.Data(row) = y[row];
            if (Probe is { } probe && plan.CheckWeights[row] > 0)
            {
                probe.Data(row) = y[row] + (2 * signs.Below(2) - 1) * nudge / Math.Sqrt(plan.CheckWeights[row]);
            }
        }
    }
}
