namespace Sbhm.Engine.Automatic.Stops;

/// <summary>
/// A second lane that solves y + ε·b for random signs b. Then b·A(x_probe − x)/ε estimates the degrees of freedom,
/// the trace of ∂(A x)/∂y, whatever the regularizer.
/// </summary>
internal sealed class Probe
{
    // Of a typical entry of y: small enough for a constrained x to answer linearly, large enough to outlast rounding.
    private const double RelativeNudge = 1e-4;

    private readonly Buffer<double> weights;
    private readonly Lane original;
    private readonly double nudge;

    public Probe(Plan plan, Iterate iterate, Lane lane, in DataSummary data)
    {
        (weights, original, Lane) = (plan.ResidualWeights, iterate.Lane, lane);
        nudge = RelativeNudge * Math.Sqrt(data.Data / data.Rows);
        iterate.LoadStart(lane);

        // The same signs for every column and seed, so that a column's answer does not depend on its neighbours.
        var signs = new Generator(3);
        for (int row = 0; row < weights.Length; row++)
        {
            if (weights[row] > 0)
            {
                lane.Data(row) = original.Data(row) + (2 * signs.Below(2) - 1) * nudge / Math.Sqrt(weights[row]);
            }
        }
    }

    public Lane Lane { get; }

    public double Freedom()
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
