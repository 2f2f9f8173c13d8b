namespace Sbhm.Engine.Automatic.Weights;

/// <summary>
/// Finds a scan's spikes and broken detectors in y alone, so that it is solved only once. Both stand out along the
/// detector. So does a wire or an edge, but that only moves between views: it adds nothing to the sum over its
/// surroundings, and does not keep to one detector.
/// </summary>
internal sealed class ScanDefects
{
    // Of a spike's height: what it must add to its ray and to that sum, beyond the views on both sides.
    private const double AddedShare = 0.5;

    // Of the views: a detector that fails only where the sample is dark may show it in no more.
    private const double SteadyShare = 0.125;

    private readonly DetectorLayout scan;
    private readonly Buffer<double> y, rowScale;
    private readonly Buffer<int> order;
    private readonly Buffer<bool> found;
    private readonly DataShape shape;

    private ScanDefects(DetectorLayout scan, Buffer<double> y, Buffer<double> rowScale, Arena arena)
    {
        (this.scan, this.y, this.rowScale, shape) = (scan, y, rowScale, new(y, rowScale, 1));
        (order, found) = (scan.ViewsByAngle(arena), arena.New<bool>(y.Length));
    }

    /// <summary>Empty if there are none. y is overwritten.</summary>
    public static Buffer<bool> Find(DetectorLayout scan, Buffer<double> y, Buffer<double> rowScale, Poller poller,
        Arena arena)
    {
        if (y.Length != scan.Row(scan.Views, 0, 0) || scan.Views < DataShape.Neighbours
            || scan.Detectors < 2 * DataShape.Neighbours)
        {
            return default;
        }

        var defects = new ScanDefects(scan, y, rowScale, arena);
        double threshold = OutlierSearch.Threshold(y.Length, y.Length), noise = defects.shape.Noise(arena);
        for (int line = 0; line < scan.Lines && noise > 0; line++)
        {
            poller.Poll();
            using var own = new Arena();
            var standing = defects.StandingOut(line, threshold, noise, own);
            defects.FindBrokenDetectors(line, standing, own);

            // A spike hides those beside it in the next views, until it is mended.
            defects.FindSpikes(line, standing);
            defects.FindSpikes(line, standing);
        }

        var dead = noise > 0 ? defects.shape.Dead(threshold, double.PositiveInfinity, arena) : default;
        for (int row = 0; row < dead.Length; row++)
        {
            defects.found[row] |= dead[row];
        }

        return defects.found.Span.Contains(true) ? defects.found : default;
    }

    /// <summary>Each with its view's place in the order of the angles.</summary>
    private Span<(int Place, int Detector, double Height)> StandingOut(int line, double threshold, double noise,
        Arena arena)
    {
        var standing = new NativeList<(int, int, double)>(arena);
        for (int place = 0; place < order.Length; place++)
        {
            int first = scan.Row(order[place], line, 0);
            ReadOnlySpan<double> values = y.Span.Slice(first, scan.Detectors), scale =
                rowScale.Span.Slice(first, scan.Detectors);
            for (int j = 1; j < values.Length - 1; j++)
            {
                if (Math.Abs(2 * values[j] - values[j - 1] - values[j + 1]) * scale[j] > threshold * noise
                    && shape.Height(first + j) is var height
                    && Math.Abs(height) > threshold * Math.Max(noise, shape.Roughness(first + j)))
                {
                    standing.Add((place, j, height / scale[j]));
                }
            }
        }

        return standing.Span;
    }

    /// <summary>
    /// Those that stand out in many views, where the next but one hardly do, as they would on a wire's track. A wire on
    /// the axis keeps to one detector too, and a tube about it to one on each side.
    /// </summary>
    private void FindBrokenDetectors(int line, ReadOnlySpan<(int Place, int Detector, double Height)> standing,
        Arena arena)
    {
        var views = arena.New<int>(scan.Detectors);
        foreach (var (_, detector, _) in standing)
        {
            views[detector]++;
        }

        int Views(int detector) => detector >= 0 && detector < views.Length ? views[detector] : 0;
        bool IsSteady(int detector) => Views(detector) > Math.Max(Chance.Deviations, SteadyShare * scan.Views)
            && SteadyShare * Views(detector) > Math.Min(Views(detector - 2), Views(detector - 3))
                + Math.Min(Views(detector + 2), Views(detector + 3));
        for (int detector = 0; detector < views.Length; detector++)
        {
            double mirrored = 2 * scan.Centers[line] - detector;
            bool isBroken = IsSteady(detector) && !IsSteady((int)Math.Floor(mirrored))
                && !IsSteady((int)Math.Ceiling(mirrored));
            for (int view = 0; isBroken && view < scan.Views; view++)
            {
                Mend(scan.Row(view, line, detector));
            }
        }
    }

    private void FindSpikes(int line, ReadOnlySpan<(int Place, int Detector, double Height)> standing)
    {
        foreach (var (place, detector, height) in standing)
        {
            // The first and the last view have the next two on one side.
            int middle = Math.Clamp(place, 1, order.Length - 2), row = scan.Row(order[place], line, detector);
            int before = place == middle - 1 ? middle : middle - 1, after = place == middle + 1 ? middle : middle + 1;
            double angle = scan.Angles[order[place]], early = scan.Angles[order[before]], late =
                scan.Angles[order[after]];
            double reach = 2 + scan.Radius * Math.Max(Math.Abs(angle - early), Math.Abs(angle - late));
            double Sum(int at) => Surroundings(scan.Row(order[at], line, 0), detector, reach);
            double expected =
                double.Lerp(Sum(before), Sum(after), late > early ? (angle - early) / (late - early) : 0.5);
            double Rise(int at) => (y[row] - y[scan.Row(order[at], line, detector)]) / height;
            if (!found[row] && Math.Min(Rise(before), Rise(after)) > AddedShare
                && (Sum(place) - expected) / height > AddedShare)
            {
                Mend(row);
            }
        }
    }

    /// <summary>Its ends fade, so that an edge that moves across them changes it evenly.</summary>
    private double Surroundings(int first, int detector, double reach)
    {
        double sum = 0;
        for (int j = (int)Math.Max(0, detector - 2 * reach); j < Math.Min(scan.Detectors, detector + 2 * reach); j++)
        {
            sum += Math.Clamp(2 - Math.Abs(j - detector) / reach, 0, 1) * y[first + j];
        }

        return sum;
    }

    private void Mend(int row)
    {
        found[row] = rowScale[row] > 0;
        y[row] -= found[row] ? shape.Height(row) / rowScale[row] : 0;
    }
}
