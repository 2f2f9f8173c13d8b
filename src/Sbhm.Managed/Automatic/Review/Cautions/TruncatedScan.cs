namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>
/// The sample is wider than the grid: the rays along the grid's rim pass through something, and x cannot fit them.
/// </summary>
internal sealed class TruncatedScan() : CautionRule(Doubts.TruncatedScan)
{
    // Of y's root mean square: rays that show less have met only air.
    private const double Air = 0.05;

    // The mean square of the residual at the rim, over that inside. A sound fit can leave twice as much there, but a
    // gross misfit spreads inwards.
    private const double Unfitted = 4, OfGross = 1.5;

    // Of the detector's field of view: the grids to suggest for a sample whose edge is not seen.
    private const double LeastGrowth = 1.45, MostGrowth = 3.5;

    // Of the grid that has failed.
    private const double LeastStep = 1.15;

    /// <summary>From y's sums, and the residual's weighted squares and its correlation.</summary>
    public static bool Shows(RimSums rim, ColumnData data, (double Rim, double Whole, double Correlation) residual) =>
        Ablation.Keeps(nameof(TruncatedScan)) && Math.Min(rim.Rays, data.Rows - rim.Rays) >= Chance.FewestResidualDof
        && rim.Square / rim.Rays > Air * Air * data.Square / data.Rows
        && residual.Rim / rim.Rays > (IsGross(residual, data) ? OfGross : Unfitted)
            * (residual.Whole - residual.Rim) / (data.Rows - rim.Rays);

    public override double? Find(Fit fit)
    {
        if (fit.Problem is not { Model.Detector: { } detector, Data.Parts: 1 } || !fit.ShouldLeaveNoise)
        {
            return null;
        }

        var y = fit.Evaluator.ReadAside(fit.Column);
        Vectors.Multiply(y, fit.RowScale);
        double atRim = detector.AtRim(fit.Residual, default, fit.RowScale).Square;
        return Shows(detector.AtRim(y, default, fit.RowScale), fit.Data, (atRim, fit.Square, fit.Correlation))
            ? SizeToTry(detector, fit.Evaluator.ReadAside(fit.Column), fit.Scratch)
            : null;
    }

    public override string Describe(double found, in Findings findings) =>
        "the sample reaches beyond the grid, or air is not zero in y, so x is wrong near its rim and shifted inside; "
        + $"try a size of {found:F0} with the same detectors, center and spacing";

    private static bool IsGross((double Rim, double Whole, double Correlation) residual, ColumnData data) =>
        residual.Correlation > PathFacts.Smooth && residual.Whole > Math.Pow(StructuredResidual.Large, 2) * data.Square;

    /// <summary>That of all that the detector sees, or of the even disc that would be as thick at its edge.</summary>
    private static double SizeToTry(DetectorLayout detector, ReadOnlySpan<double> y, Arena arena)
    {
        var squares = arena.New<double>(detector.Detectors);
        for (int row = 0; row < y.Length; row++)
        {
            squares[row % squares.Length] += y[row] * y[row];
        }

        double thickest = Vectors.Largest(squares), center = detector.Centers[detector.Lines / 2], radius = 0;
        for (int j = 0; j < squares.Length; j++)
        {
            double growth = j > 0 && j < squares.Length - 1 ? 1
                : Math.Clamp(1 / Math.Sqrt(1 - squares[j] / thickest), 1, MostGrowth / LeastGrowth) * LeastGrowth;
            radius = squares[j] > Air * Air * thickest ? Math.Max(radius, growth * (Math.Abs(j - center) + 2)) : radius;
        }

        double size = Math.Max(2 * radius * detector.Pitch, LeastStep * detector.Size);
        return Math.Min(2 * Math.Ceiling(size / 2), Math.Ceiling(Math.Sqrt(2) / detector.Convergence) - 1);
    }
}
