namespace Sbhm.Engine.Operators.Tomography;

/// <summary>
/// Finds the rotation axis of a parallel scan. A view from the opposite side is the mirror image about the axis, so the
/// right axis joins the sinogram smoothly to its mirror image. Where the views are too far apart for that, the centre
/// of mass must do: it swings about the axis as a sine, if the object is wholly in view.
/// </summary>
internal sealed class AxisSearch
{
    // The distance in columns that the rim moves between two views, up to which a view can be had from those beside it.
    private const double MostMotion = 9;

    // Of half a turn: the most that the angles may leave out.
    private const double LargestGap = 0.25;

    // More pairs and slices add nothing that shows.
    private const int MostPairs = 48, MostSlices = 8;

    // The mirror images must overlap on this share of the columns. A view's mass may scatter by this share.
    private const double LeastOverlap = 0.15, SteadyMass = 0.02;

    // In columns. Interpolating smooths noise the more the further it is from a column, unless that is smooth already.
    private const double LeastBlur = 1.5;

    private readonly int views, slices, detectors;
    private readonly Buffer<double> angles;
    private readonly Arena arena;

    private AxisSearch(ReadOnlySpan<double> angles, int slices, int detectors, Arena arena) =>
        (this.angles, views, this.slices, this.detectors, this.arena) =
            (arena.Copy(angles), angles.Length, slices, detectors, arena);

    public static double Find(ReadOnlySpan<double> sinogram, ReadOnlySpan<double> angles, int detectors, Poller poller)
    {
        Require.That(angles.Length >= 3, "angles", $"needs at least 3, not {angles.Length}");
        Require.Finite(angles, "angles");
        long line = (long)angles.Length * Require.Dimension(detectors, "detectors", least: 4);
        Require.That(!sinogram.IsEmpty && sinogram.Length % line == 0, "sinogram",
            $"has {sinogram.Length} entries, no multiple of {angles.Length} angles times {detectors} detectors");
        Require.Finite(sinogram, "sinogram");
        Require.That(sinogram.ContainsAnyExcept(sinogram[0]), "sinogram", "is constant");
        using var arena = new Arena();
        var search = new AxisSearch(angles, (int)(sinogram.Length / line), detectors, arena);
        var pairs = search.Pairs(out double gap);
        Require.That(gap <= Math.Max(LargestGap, 1.5 / angles.Length) * Math.PI, "angles",
            $"must cover half a turn, in radians, but leave out {gap * 180 / Math.PI:F0}°");
        return gap * detectors / 2 > MostMotion && search.ByMass(sinogram) is { } center
            ? center
            : search.ByMirroring(sinogram, pairs, gap * detectors / 4, poller);
    }

    /// <summary>The views that have a mirrored one beside them, and the widest gap in the whole turn.</summary>
    private Span<Junction> Pairs(out double gap)
    {
        var (turned, order) = (arena.New<double>(2 * views), arena.New<int>(2 * views));
        for (int k = 0; k < 2 * views; k++)
        {
            double turns = (angles[k % views] + k / views * Math.PI) / Math.Tau;
            (turned[k], order[k]) = (Math.Tau * (turns - Math.Floor(turns)), k);
        }

        turned.Span.Sort(order.Span);
        var found = new NativeList<Junction>(arena);
        gap = 0;
        for (int k = 0; k < 2 * views; k++)
        {
            int before = (k + 2 * views - 1) % (2 * views), after = (k + 1) % (2 * views);
            double back = (turned[k] - turned[before] + Math.Tau) % Math.Tau;
            double forth = (turned[after] - turned[k] + Math.Tau) % Math.Tau;
            gap = Math.Max(gap, forth);
            if (order[k] < views && (order[before] >= views || order[after] >= views))
            {
                found.Add(new(order[k], order[before], order[after], back + forth > 0 ? forth / (back + forth) : 0.5));
            }
        }

        return found.Span;
    }

    /// <summary>Each view should be the mean of those beside it: own(t) = mirrored(2·center − t).</summary>
    private double ByMirroring(ReadOnlySpan<double> sinogram, ReadOnlySpan<Junction> pairs, double blur, Poller poller)
    {
        int pairStep = (pairs.Length - 1) / MostPairs + 1, sliceStep = (slices - 1) / MostSlices + 1;
        var (own, mirrored) = (arena.New<double>(detectors), arena.New<double>(detectors));
        blur = Math.Clamp(blur, LeastBlur, Math.Max(LeastBlur, detectors / 100.0));

        // Columns whose blur would reach past the detector are left out.
        int reach = Math.Min((int)(3 * blur), detectors / 8), length = detectors - 2 * reach;
        var (misfit, power) = (arena.New<double>(2 * length - 1), arena.New<double>(2 * length - 1));
        for (int slice = sliceStep / 2; slice < slices; slice += sliceStep)
        {
            for (int pair = 0; pair < pairs.Length; pair += pairStep)
            {
                poller.Poll();
                var (view, before, after, share) = pairs[pair];
                View(sinogram, view, slice).CopyTo(own);
                mirrored.Span.Clear();
                foreach (var (other, weight) in (ReadOnlySpan<(int, double)>)[(before, share), (after, 1 - share)])
                {
                    var target = other < views ? own : mirrored;
                    Vectors.AddScaled(target, target, other < views ? -weight : weight,
                        View(sinogram, other % views, slice));
                }

                mirrored.Span.Reverse();
                Compare(Smoothed(own, blur, reach), Smoothed(mirrored, blur, reach), misfit, power);
            }
        }

        // Against the variance of what overlaps, or two stretches of empty background would match best.
        int least = Math.Max(2, (int)(LeastOverlap * length)), best = length - 1;
        for (int sum = least; sum < misfit.Length - least; sum++)
        {
            best = misfit[sum] * power[best] < misfit[best] * power[sum] ? sum : best;
        }

        double Score(int sum) => misfit[sum] / Overlap(sum, length);
        double bend = Score(best - 1) - 2 * Score(best) + Score(best + 1);
        return reach
            + (best + (bend > 0 ? Math.Clamp((Score(best - 1) - Score(best + 1)) / (2 * bend), -1, 1) : 0)) / 2;
    }

    /// <summary>
    /// For each 2·center, adds the squared difference where the two overlap, and their scatter there.
    /// </summary>
    private void Compare(ReadOnlySpan<double> own, ReadOnlySpan<double> reversed, Span<double> misfit,
        Span<double> power)
    {
        var ones = arena.New<double>(detectors);
        ones.Span.Fill(1);
        for (int sum = 0; sum < misfit.Length; sum++)
        {
            int count = Overlap(sum, own.Length);
            var a = own.Slice(Math.Max(0, sum - own.Length + 1), count);
            var b = reversed.Slice(Math.Max(0, own.Length - 1 - sum), count);
            double squares = Vectors.SquaredNorm(a) + Vectors.SquaredNorm(b);
            double first = Vectors.Dot(a, ones), second = Vectors.Dot(b, ones);
            misfit[sum] += squares - 2 * Vectors.Dot(a, b) - (first - second) * (first - second) / count;
            power[sum] += squares - (first * first + second * second) / count;
        }
    }

    private static int Overlap(int sum, int length) => length - Math.Abs(sum - length + 1);

    private Buffer<double> Smoothed(ReadOnlySpan<double> line, double blur, int reach)
    {
        var smooth = arena.New<double>(detectors - 2 * reach);
        for (int offset = -reach; offset <= reach; offset++)
        {
            Vectors.AddScaled(smooth, smooth, Math.Exp(-0.5 * Math.Pow(offset / blur, 2)), line[(reach + offset)..]);
        }

        return smooth;
    }

    /// <summary>Null if the mass changes from view to view, as it does where the object leaves the detector.</summary>
    private double? ByMass(ReadOnlySpan<double> sinogram)
    {
        var (table, moments) = (arena.NewTable<double>(3, views), arena.New<double>(views));
        var (masses, edges) = (arena.New<double>(views), arena.New<double>(2 * views * slices));
        for (int line = 0; line < edges.Length; line++)
        {
            edges[line] = sinogram[line / 2 * detectors + line % 2 * (detectors - 1)];
        }

        // An even background would pull the centre of mass towards the middle of the detector.
        edges.Span.Sort();
        double background = edges[edges.Length / 2], mass = 0;
        for (int row = 0; row < sinogram.Length; row++)
        {
            int view = row / detectors / slices;
            masses[view] += sinogram[row] - background;
            moments[view] += (sinogram[row] - background) * (row % detectors);
            mass += (sinogram[row] - background) / views;
        }

        for (int view = 0; view < views; view++)
        {
            (table[0][view], table[1][view], table[2][view]) = (1, Math.Cos(angles[view]), Math.Sin(angles[view]));
            (moments[view], masses[view]) = (moments[view] / masses[view], masses[view] / mass - 1);
        }

        var (gram, fit) = (new Cholesky(3, arena), arena.New<double>(3));
        gram.SetRows(table.Flat, 3, views);
        gram.Factor(0);
        SmallProducts.Dots(table.Flat, views, moments, fit);
        gram.SolveLower(fit);
        gram.SolveUpper(fit);
        return Vectors.SquaredNorm(masses) < SteadyMass * SteadyMass * views ? fit[0] : null;
    }

    private ReadOnlySpan<double> View(ReadOnlySpan<double> sinogram, int view, int slice) =>
        sinogram.Slice((view * slices + slice) * detectors, detectors);

    /// <summary>
    /// A view, those beside it (mirrored ones count from the number of views), and the share of the first.
    /// </summary>
    private readonly record struct Junction(int View, int Before, int After, double Share);
}
