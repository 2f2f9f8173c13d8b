namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>
/// A scan's angles have the range of degrees, and either they fit badly or their mean step is one that only degrees
/// have: a whole share of 360, or a whole number of tenths.
/// </summary>
internal sealed class AnglesInDegrees() : CautionRule(Doubts.AnglesInDegrees)
{
    // Radians beyond two turns are rare, but golden-angle scans have them. Degrees hardly go beyond two turns.
    private const double MostTurns = 2;

    // How near to a whole number a count of steps must be, as angles are printed with a few digits.
    private const double Rounded = 1e-3;

    public override double? Find(Fit fit)
    {
        ReadOnlySpan<double> angles = fit.Problem.Model.Detector?.Angles ?? default;
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        foreach (double angle in angles)
        {
            (least, most) = (Math.Min(least, angle), Math.Max(most, angle));
        }

        double span = most - least, step = span / Math.Max(1, angles.Length - 1);
        static bool IsWhole(double value) => Math.Abs(value - Math.Round(value)) < Rounded;
        bool FitsBadly() => (new StructuredResidual().Find(fit) ?? new UnexplainedData().Find(fit)) is not null;
        return span is > MostTurns * Math.Tau and <= MostTurns * 360
            && (IsWhole(360 / step) || IsWhole(10 * step) || FitsBadly())
            ? span
            : null;
    }

    public override string Describe(double found, in Findings findings) =>
        $"the angles span {found:G4}, which looks like degrees; they must be in radians";
}
