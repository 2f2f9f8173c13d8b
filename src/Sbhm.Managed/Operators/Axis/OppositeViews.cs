namespace Sbhm.Engine.Operators.Axis;

/// <summary>
/// One view of a ray, which should be the mean of those beside it in angle. At least one of them is taken from the
/// opposite side, at the mirrored column.
/// </summary>
internal readonly record struct Junction(int View, Neighbour Before, Neighbour After);

internal readonly record struct Neighbour(int View, bool IsOpposite, float Weight);

/// <summary>
/// A line that leaves the central ray at γ, in the view from θ, is seen again at −γ from θ + π − 2γ.
/// </summary>
internal sealed class OppositeViews
{
    // More views of one ray add little.
    private const int MostJunctions = 48;

    // In usual steps of the angles, and in radians: the widest gap that a view can be had across.
    private const double MostSteps = 4, WidestGap = Math.PI / 4;

    private readonly Buffer<double> angles;
    private readonly Buffer<int> order;
    private readonly Buffer<Junction> found;
    private readonly double slope;
    private double reach;

    public OppositeViews(DetectorLayout detector, Arena arena)
    {
        (angles, order) = (arena.New<double>(detector.Views), arena.New<int>(detector.Views));
        (found, slope) = (arena.New<Junction>(detector.Views), detector.Pitch * detector.Convergence);
        for (int view = 0; view < order.Length; view++)
        {
            (angles[view], order[view]) = (Wrapped(detector.Angles[view]), view);
        }

        angles.Span.Sort(order.Span);
        double widest = 0, squares = 0;
        for (int k = 0; k < order.Length; k++)
        {
            double gap = k > 0 ? angles[k] - angles[k - 1] : angles[0] + Math.Tau - angles.Span[^1];
            (widest, squares) = (Math.Max(widest, gap), squares + gap * gap);
        }

        Step = widest < Math.Tau ? (squares - widest * widest) / (Math.Tau - widest) : Math.Tau;
        (reach, LeftOut) = (Math.Min(WidestGap, MostSteps * Step), Math.Max(0, widest - Math.PI));
    }

    /// <summary>The usual one between views, in radians.</summary>
    public double Step { get; }

    /// <summary>Of half a turn, in radians.</summary>
    public double LeftOut { get; }

    /// <summary>Bridges so wide a gap too, for a caller who must have an answer.</summary>
    public void ReachAcross(double gap) => reach = Math.Max(reach, 1.01 * Math.Max(gap, Step));

    /// <summary>For the ray so many columns from the axis. They are valid until the next call.</summary>
    public ReadOnlySpan<Junction> Of(double distance)
    {
        var (turn, views, count) = (Math.PI - 2 * Math.Atan(distance * slope), order.Length, 0);
        for (int k = 0; k < views; k++)
        {
            double opposite = Wrapped(angles[k] + turn);
            int next = angles.Span.BinarySearch(opposite) is var at && at >= 0 ? at : ~at % views;
            var (before, back) = Nearer((k + views - 1) % views, (next + views - 1) % views, k, opposite, -1);
            var (after, forth) = Nearer((k + 1) % views, next, k, opposite, 1);
            float share = (float)(back + forth > 0 ? forth / (back + forth) : 0.5);
            (before, after) = (before with { Weight = share }, after with { Weight = 1 - share });
            bool isMet = (before.IsOpposite && back < 1e-6) || (after.IsOpposite && forth < 1e-6);
            bool isBridged = Math.Max(back, forth) <= reach
                && (before.IsOpposite ? before.Weight : 0) + (after.IsOpposite ? after.Weight : 0) > 0.1;
            found[count] = new(order[k], before, after);
            count += isMet || isBridged ? 1 : 0;
        }

        int kept = Math.Min(count, MostJunctions);
        for (int k = 0; k < kept; k++)
        {
            found[k] = found[(int)((long)k * count / kept)];
        }

        return found.Span[..kept];
    }

    private static double Wrapped(double angle) => angle - Math.Tau * Math.Floor(angle / Math.Tau);

    /// <summary>
    /// An own view at the very same angle says nothing of the axis, so an opposite one takes its place.
    /// </summary>
    private (Neighbour, double Gap) Nearer(int own, int other, int of, double opposite, int sense)
    {
        double toOwn = Wrapped(sense * (angles[own] - angles[of])),
            toOther = Wrapped(sense * (angles[other] - opposite));
        return toOther <= toOwn + 1e-6 || toOwn < 1e-6 ? (new(order[other], true, 0), toOther)
            : (new(order[own], false, 0), toOwn);
    }
}
