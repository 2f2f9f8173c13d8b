namespace Sbhm.Engine.Method;

/// <summary>One problem's share of an iteration.</summary>
internal readonly record struct Lane(Iteration Iteration, int Index)
{
    public ref double SampledResidual => ref Iteration.Rows.Sampled[0][Index];

    public long Skipped => (long)Iteration.Rows.Skipped[0][Index];

    public Mirror Mirror => Iteration.MirrorOf(Index);

    public ReadOnlySpan<double> X => Iteration.X(Index);

    public ref double Data(int row) => ref Iteration.Rows.Data[row][Index];

    public ref double SkipBelow(int block) => ref Iteration.Rows.SkipBelow[block][Index];

    /// <summary>As of the last evaluation.</summary>
    public double Residual(int row) => Iteration.Rows.Residuals[row][Index];

    public double SquaredResidual(ReadOnlySpan<double> weights)
    {
        Iteration.Evaluate();
        var residuals = Iteration.Rows.Residuals;
        double sum = 0;
        for (int row = 0; row < weights.Length; row++)
        {
            double entry = residuals[row][Index];
            sum += weights[row] * entry * entry;
        }

        return sum;
    }
}
