namespace Sbhm;

/// <summary>One problem's share of an iteration.</summary>
internal readonly unsafe record struct Lane(Iteration Iteration, int Index)
{
    public ref double Met => ref Iteration.Met[Index];

    public long Skipped => (long)Iteration.Skipped[Index];

    public ref double Data(int row) => ref Iteration.Data[(nint)row * Iteration.Width + Index];

    public ref double SkipBelow(int block) => ref Iteration.SkipBelow[(nint)block * Iteration.Width + Index];

    public double Residual(int row) => Iteration.Residuals[(nint)row * Iteration.Width + Index];

    public double SquaredResidual(ReadOnlySpan<double> weights)
    {
        double sum = 0;
        for (int row = 0; row < weights.Length; row++)
        {
            sum += weights[row] * Residual(row) * Residual(row);
        }

        return sum;
    }
}
