namespace Sbhm.Engine.Automatic.Rows;

/// <summary>
/// A second lane that solves y + ε·b for random signs b. Then b·A(x_probe − x)/ε estimates the degrees of freedom,
/// the trace of ∂(A x)/∂y, whatever the regularizer.
/// </summary>
internal sealed class Probe
{
    /// <summary>
    /// Of a typical entry of y: small enough for a constrained x to answer linearly, and above 32 bits' rounding.
    /// </summary>
    public const double RelativeNudge = 3e-4;

    private readonly Buffer<double> weights;
    private readonly Lane original;
    private readonly double nudge;

    public Probe(Plan plan, Iterate iterate, Lane lane, in DataSummary data)
    {
        (weights, original, Lane) = (plan.ResidualWeights, iterate.Lane, lane);
        nudge = RelativeNudge * Math.Sqrt(data.Data / data.Rows);
        iterate.LoadStart(lane);
        using var arena = new Arena();
        var signs = arena.New<double>(weights.Length);
        FillSigns(weights, signs);

        // The probe's noise is shaped as that of y, so that a dark row's degree of freedom costs what it fits.
        Vectors.Multiply(signs,
            WeightedMap.Roots(plan.Compression is null ? plan.Problem.NoiseShares : default, arena));
        for (int row = 0; row < weights.Length; row++)
        {
            lane.Data(row) = weights[row] > 0 ? original.Data(row) + signs[row] * nudge / Math.Sqrt(weights[row]) : 0;
        }
    }

    public Lane Lane { get; }

    /// <summary>
    /// For the rows that have a weight. They are the same for every column and seed, so that a column's answer does not
    /// depend on its neighbours.
    /// </summary>
    public static void FillSigns(ReadOnlySpan<double> weights, Span<double> signs)
    {
        var generator = new Generator(3);
        for (int row = 0; row < weights.Length; row++)
        {
            signs[row] = weights[row] > 0 ? 2 * generator.Below(2) - 1 : 0;
        }
    }

    public double Dof()
    {
        original.Iteration.Evaluate();
        Lane.Iteration.Evaluate();
        double trace = 0;
        for (int row = 0; nudge > 0 && row < weights.Length; row++)
        {
            double shift = (Lane.Data(row) - original.Data(row)) / nudge;
            trace += weights[row] * shift * ((Lane.Residual(row) - original.Residual(row)) / nudge + shift);
        }

        return trace;
    }
}
