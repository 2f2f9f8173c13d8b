namespace Sbhm;

/// <summary>The current x of one column, and how well it does on the caller's problem.</summary>
internal sealed class Iterate(Run run, RightHandSide side, Workbench bench)
{
    private Plan Plan => run.Plan;

    public long Steps => side.Lane.Iteration.Steps;

    public double Epochs => (double)Steps / Plan.EpochLength;

    /// <summary>Valid until the workbench is used again.</summary>
    public Span<double> X()
    {
        side.Lane.Iteration.Read(side.Lane.Index, bench.X);
        return bench.X;
    }

    /// <summary>
    /// From the rows that are stepped through wherever they tell it, which is cheap if they are compressed.
    /// </summary>
    public double ResidualNorm()
    {
        if (Plan.Compression is not null && Plan.Problem.Noise is { HasProfile: true })
        {
            return ResidualNormOf(X());
        }

        run.Evaluate();
        var weights = Plan.Compression is null ? Plan.Problem.Mask : Plan.CheckWeights;
        return Math.Sqrt(side.Lane.SquaredResidual(weights) + side.Evidence.Unfittable);
    }

    /// <summary>From the caller's rows.</summary>
    public double ResidualNormOf(ReadOnlySpan<double> x) => bench.ResidualNorm(side.Column, x);

    /// <summary>NaN without a known solution.</summary>
    public double Error() => Plan.Problem.Truth is null ? double.NaN : bench.Error(side.Column, X());
}
