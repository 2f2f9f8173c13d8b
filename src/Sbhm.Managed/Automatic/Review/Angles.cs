namespace Sbhm.Engine.Automatic.Review;

/// <summary>Whether a scan's angles were meant as degrees.</summary>
internal static class Angles
{
    // Radians beyond two turns are rare, but golden-angle scans have them. Degrees hardly go beyond two turns.
    private const double LeastSpan = 4 * Math.PI, MostDegrees = 720;

    // How near to a whole number a count of steps must be, as angles are printed with a few digits.
    private const double Rounded = 1e-3;

    public static double Span(ReadOnlySpan<double> angles)
    {
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        foreach (double angle in angles)
        {
            (least, most) = (Math.Min(least, angle), Math.Max(most, angle));
        }

        return angles.IsEmpty ? 0 : most - least;
    }

    /// <summary>
    /// Their range must be that of degrees, and either they fit badly or their mean step is one that only degrees
    /// have: a whole share of 360, or a whole number of tenths.
    /// </summary>
    public static bool LookLikeDegrees(ReadOnlySpan<double> angles, bool fitBadly)
    {
        double span = Span(angles), step = span / Math.Max(1, angles.Length - 1);
        static bool IsWhole(double value) => Math.Abs(value - Math.Round(value)) < Rounded;
        return span is > LeastSpan and <= MostDegrees && (fitBadly || IsWhole(360 / step) || IsWhole(10 * step));
    }
}
