namespace Sbhm.Engine.Operators.Axis;

/// <summary>An axis, its standard error in columns at the worse end, and why it is in doubt.</summary>
internal readonly record struct FoundAxis(AxisLine Line, double Error, string? Warning = null);

/// <summary>
/// Finds a scan's axis. A ray from the opposite side gives the same value at the mirrored column, so the right axis
/// joins the views smoothly to their mirror images. Where they are too far apart for that, the centre of mass must do.
/// </summary>
internal sealed class AxisSearch
{
    // The distance in columns that the rim moves between two views, up to which a view can be had from those beside it.
    private const double MostMotion = 9;

    // The mirror images must overlap on this share of the columns, and agree so well.
    private const double LeastOverlap = 0.15, MostMismatch = 0.5;

    // In bins. Interpolating smooths noise the more the further it is from a column, unless that is smooth already.
    private const double LeastBlur = 1.5;

    // The first, wide search sees about so many blurs across the detector.
    private const double CoarseBlurs = 48;

    // In columns: a standard error that is worth a warning, and a step that ends the fit.
    private const double LargestError = 0.4, Settled = 0.003;
    private const int MostSteps = 30;

    // In columns: what the sampling of edges moves them by, however little noise there is.
    private const double Sampling = 0.01;

    private readonly DetectorLayout detector;
    private readonly ViewImages images;
    private readonly OppositeViews opposites;
    private readonly MirrorMatch match;
    private readonly (double Pivot, double Length) rows;
    private readonly Arena arena;
    private readonly Poller poller;

    /// <summary><paramref name="valueAt"/> gives a row of y, or NaN if that is masked.</summary>
    public AxisSearch(
        DetectorLayout detector, Func<int, double> valueAt, double pivot, bool isRolled, Arena arena, Poller poller)
    {
        (this.detector, this.arena, this.poller) = (detector, arena, poller);
        (images, opposites) = (new(detector, valueAt, arena, poller), new(detector, arena));
        (match, rows) = (new(images, opposites, pivot, isRolled && images.Rows > 2, arena),
            (pivot, Math.Max(pivot, detector.Lines - 1 - pivot)));
    }

    /// <summary>That of a parallel scan, whose axis is upright.</summary>
    public static double FindCenter(ReadOnlySpan<double> sinogram, ReadOnlySpan<double> angles, int detectors,
        Poller poller)
    {
        Require.That(angles.Length >= 3, "angles", $"needs at least 3, not {angles.Length}");
        Require.Finite(angles, "angles");
        long line = (long)angles.Length * Require.Dimension(detectors, "detectors", least: 4);
        Require.That(!sinogram.IsEmpty && sinogram.Length % line == 0, "sinogram",
            $"has {sinogram.Length} entries, no multiple of {angles.Length} angles times {detectors} detectors");
        Require.Finite(sinogram, "sinogram");
        Require.That(sinogram.ContainsAnyExcept(sinogram[0]), "sinogram", "is constant");
        using var arena = new Arena();
        var (values, lines) = (arena.Copy(sinogram), arena.New<double>((int)(sinogram.Length / line)));
        var search = new AxisSearch(
            new(arena.Copy(angles), lines, detectors, detectors, 1, 0), row => values[row], 0, false, arena, poller);
        double gap = search.opposites.LeftOut;
        Require.That(gap <= Math.Max(0.25, 1.5 / angles.Length) * Math.PI, "angles",
            $"must cover half a turn, in radians, but leave out {gap * 180 / Math.PI:F0}°");
        search.opposites.ReachAcross(gap);
        return search.Find(new(detectors / 2, 0), withTilt: false).Line.Center;
    }

    /// <summary>What the data cannot tell stays as it is given.</summary>
    public FoundAxis Find(AxisLine given, bool withTilt)
    {
        withTilt &= images.Rows > 1;
        double motion = Math.Max(opposites.Step, opposites.LeftOut) * detector.Detectors / 2;
        var found = (detector.Convergence == 0 && (motion > MostMotion || opposites.Of(0).IsEmpty)
            ? MassSwing.Find(images, detector.Angles, rows.Pivot, withTilt, arena)
            : null) ?? ByMirroring(given, withTilt, motion);
        return found is { Warning: null, Error: > LargestError }
            ? found with { Warning = "the data fix the axis only roughly; compare solves with centres beside it" }
            : found;
    }

    private FoundAxis ByMirroring(AxisLine given, bool withTilt, double motion)
    {
        double finest =
            Math.Clamp(motion / 2 / images.ColumnBin, LeastBlur, Math.Max(LeastBlur, images.Columns / 100.0));
        finest = Math.Max(finest, Math.Min(match.FinestBlur, images.Columns / CoarseBlurs));
        double blur = Math.Max(finest, images.Columns / CoarseBlurs);
        match.Focus(blur);
        if (BestOfAll(given, blur * images.ColumnBin / 2) is not { } axis)
        {
            return new(given, double.PositiveInfinity,
                "no ray is seen from both sides, so the axis is left as it was given; scan half a turn or more");
        }

        for (; blur > finest; match.Focus(blur = Math.Max(finest, blur / 2)))
        {
            axis = Fit(axis, withTilt, blur).Line;
        }

        var found = Fit(axis, withTilt, blur);
        if (withTilt && !(found.Error <= LargestError)
            && Fit(axis with { Tilt = given.Tilt }, false, blur) is { Error: <= LargestError } upright)
        {
            found = upright with { Warning = "the data do not show the axis's tilt, so that is left as it was given" };
        }

        return match.Mismatch < MostMismatch && double.IsFinite(found.Error) ? found
            : new(given, double.PositiveInfinity, "opposite views do not match about any axis, so it is left as it was "
                + "given; check the angles, and that y holds line integrals of something that shows");
    }

    private AxisLine? BestOfAll(AxisLine given, double step)
    {
        (AxisLine? Axis, double Mismatch) best = (null, double.PositiveInfinity);
        for (double center = step / 2; center < detector.Detectors; center += step)
        {
            poller.Poll();
            match.Measure(given with { Center = center }, withDerivatives: false);
            best = match.Overlap >= LeastOverlap && match.Mismatch < best.Mismatch
                ? (given with { Center = center }, match.Mismatch)
                : best;
        }

        return best.Axis;
    }

    /// <summary>By the steps of Gauss and Newton, none longer than the blur.</summary>
    private FoundAxis Fit(AxisLine axis, bool withTilt, double blur)
    {
        double Length(AxisLine change) => Math.Abs(change.Center) + Math.Abs(change.Tilt) * rows.Length;
        match.Measure(axis, withDerivatives: false);
        for (int count = 0; count < MostSteps; count++)
        {
            poller.Poll();
            match.Measure(axis, withDerivatives: true);
            var step = match.Shared.Plus(0.1, match.Whole).Solve(match.Gradient, withTilt)
                ?? match.Whole.Solve(match.Gradient, withTilt) ?? default;
            double share = Math.Min(1, blur * images.ColumnBin / Length(step));
            axis = new(axis.Center - share * step.Center,
                Math.Clamp(axis.Tilt - share * step.Tilt, -Math.PI / 4, Math.PI / 4));
            if (Length(step) < Settled * blur)
            {
                break;
            }
        }

        // A sample that is round about one point has almost no lever by which to show the tilt.
        double lever = !withTilt ? double.PositiveInfinity
            : 1 / Math.Sqrt(match.Shared.Center.Center * match.Shared.Solve(new(0, 1), true)?.Tilt
            ?? double.PositiveInfinity);
        double variance = Math.Pow(Sampling * (1 + rows.Length / lever), 2);
        foreach (var patch in match.Patches)
        {
            variance += match.Shared.Solve(patch, withTilt) is { } pull ? Math.Pow(Length(pull), 2)
                : double.PositiveInfinity;
        }

        return new(axis, Math.Sqrt(variance));
    }
}
