namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>
/// The residual changes its size at one row, as that of two instruments does, and nothing was said of that.
/// </summary>
internal sealed class NoiseStep() : CautionRule(Doubts.UnevenNoise)
{
    /// <summary>The row with the largest jump in the mean size, both of all rows and of the nearest on each side. The
    /// sizes count by their roots, so that a few spikes make none.</summary>
    public override double? Find(Fit fit)
    {
        // Where most rows are fitted, the others stand out for that reason alone. So do those around a spike.
        if (!fit.TakesNoiseAsEven || Math.Pow(Vectors.LargestSize(fit.Residual), 2) > Chance.Unexplained * fit.Square
            || 2 * fit.Answer.Point.ResidualDof < fit.Data.Rows
            || fit.Problem.Model is not { Detector: null, IsBlur: false })
        {
            return null;
        }

        Span<(double Sum, int Row)> sums = fit.Scratch.New<(double, int)>(fit.Residual.Length + 1);
        var (count, near) = (0, Chance.FewestResidualDof);
        for (int row = 0; row < fit.Residual.Length; row++)
        {
            if (fit.Residual[row] != 0)
            {
                sums[count + 1] = (sums[count++].Sum + Math.Sqrt(Math.Abs(fit.Residual[row])), row);
            }
        }

        (double Jump, int? Row) found = (Math.Sqrt(GrowingNoise.Uneven), null);
        for (int k = near; k <= count - near; k++)
        {
            double all = sums[k].Sum / k / ((sums[count].Sum - sums[k].Sum) / (count - k));
            double local = (sums[k].Sum - sums[k - near].Sum) / (sums[k + near].Sum - sums[k].Sum);
            double jump = Math.Max(Math.Min(all, local), Math.Min(1 / all, 1 / local));
            found = jump > found.Jump ? (jump, sums[k + 1].Row) : found;
        }

        return found.Row / fit.Problem.Data.Parts;
    }

    public override string Describe(double found, in Findings findings) =>
        $"the size of the residual jumps near row {found:F0}, as where two instruments meet, and x may have fitted the "
        + "noisier one; pass noise_groups, or counts=True for counts, or state the noise of each row";
}
