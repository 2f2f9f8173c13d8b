namespace Sbhm;

/// <summary>Scratch on the caller's rows, which the columns of one run use in turn.</summary>
internal sealed class Workbench(Plan plan, Arena arena, Pulse pulse)
{
    private readonly Applier applier = plan.Original.Model.NewApplier(arena, pulse);
    private readonly Buffer<double> truth =
        arena.New<double>(plan.Problem.Truth is null ? 0 : plan.Original.Model.Columns);

    public Buffer<double> Rows { get; } = arena.New<double>(plan.Original.Model.Rows);

    public Buffer<double> OtherRows { get; } = arena.New<double>(plan.Original.Model.Rows);

    public Buffer<double> X { get; } = arena.New<double>(plan.Original.Model.Columns);

    /// <summary>‖A x − y‖ over the rows in use.</summary>
    public double ResidualNorm(int column, ReadOnlySpan<double> x)
    {
        plan.Problem.ReadData(column, Rows);
        applier.Forward(0, x, OtherRows);
        Vectors.AddScaled(Rows, OtherRows, -1, Rows);
        Vectors.Multiply(Rows, plan.Problem.Mask);
        return Math.Sqrt(Vectors.SquaredNorm(Rows));
    }

    /// <summary>Relative to the known solution, in the norm of x's space; absolute if that is zero.</summary>
    public double Error(int column, ReadOnlySpan<double> x)
    {
        plan.Problem.Truth!.CopyColumn(column, truth, plan.Problem.UnknownParts);
        double size = plan.Problem.Geometry.Distance(truth, default);
        return plan.Problem.Geometry.Distance(x, truth) / (size > 0 ? size : 1);
    }

    /// <summary>
    /// The largest entry after one steepest-descent step from zero: a rough size of x, in its own units.
    /// </summary>
    public double ScaleOfSolution(int column)
    {
        plan.Problem.ReadData(column, Rows);
        Vectors.Multiply(Rows, plan.Whitening);
        X.Span.Clear();
        applier.AddTransposed(0, Rows, X);
        double largest = 0;
        foreach (double entry in X.Span)
        {
            largest = Math.Max(largest, Math.Abs(entry));
        }

        if (largest == 0)
        {
            return 0;
        }

        Vectors.Scale(X, 1 / largest);
        applier.Forward(0, X, OtherRows);
        double fit = Vectors.Dot(OtherRows, Rows);
        OtherRows.Span.CopyTo(Rows);
        Vectors.Multiply(Rows, plan.Whitening);
        return Math.Abs(fit / Vectors.Dot(OtherRows, Rows));
    }
}
