using System.Numerics;

namespace Sbhm.Engine.Operators.Tomography;

/// <summary>One view's rays as <see cref="ViewProjection{T, TFan}"/> takes them.</summary>
/// <param name="Bundles">Rays that miss the image are in none.</param>
/// <param name="Lanes">Each bundle's offsets and drifts. Parallel rays have one set of offsets for all.</param>
/// <param name="HasFlatRays">Whether any needs the transposed image.</param>
/// <param name="Step">Along a line of the image, from one parallel ray to the next.</param>
internal readonly record struct BundledView<T>(Buffer<Bundle> Bundles, Buffer<T> Lanes, bool HasFlatRays, double Step)
    where T : unmanaged;

internal static class RayBundles<T>
    where T : unmanaged, INumber<T>
{
    public static Buffer<BundledView<T>> Of(ScanGeometry scan, Arena arena, Poller poller)
    {
        using var temporary = new Arena();
        var (views, rays) = (arena.New<BundledView<T>>(scan.Views), temporary.New<Crossings>(scan.Detectors));
        var (bundles, lanes) = (new NativeList<Bundle>(temporary), new NativeList<T>(temporary));
        var (tally, shift, step) = (0L, scan.LargestShift(), 0.0);
        for (int view = 0; view < scan.Views; view++)
        {
            bundles.Clear();
            if (scan.IsFan)
            {
                BundleFan(scan, view, rays, bundles, lanes);
            }
            else
            {
                step = BundleParallel(scan, view, shift, bundles, lanes.Resize(Cpu.WindowLanes<T>()));
            }

            bool hasFlat = false;
            foreach (ref readonly var bundle in bundles.Span)
            {
                hasFlat |= bundle.IsFlat;
            }

            views[view] = new(arena.Copy<Bundle>(bundles.Span), arena.Copy<T>(lanes.Span), hasFlat, step);
            poller.Count(ref tally, 10L * rays.Length);
        }

        return views;
    }

    /// <summary>The bundles also serve slices that are shifted by up to so many rays. Returns the step.</summary>
    private static double BundleParallel(
        ScanGeometry scan, int view, double shift, NativeList<Bundle> bundles, Span<T> offsets)
    {
        var ((sin, cos), ray) = (scan.Directions[view], Crossings.Of(scan.RayOf(view, 0), scan.Size));
        double step = scan.Pitch / (ray.IsSteep ? cos : -sin);
        int count = (int)Math.Min(offsets.Length, Cpu.WindowSpan(offsets.Length) / Math.Abs(step) + 1);
        double least = Math.Min(0, (count - 1) * step), span = (count - 1) * Math.Abs(step);
        for (int k = 0; k < offsets.Length; k++)
        {
            offsets[k] = T.CreateTruncating(k < count ? k * step - least : 0);
        }

        for (int first = 0; first < scan.Detectors; first += count)
        {
            double origin = ray.Origin + first * step + least, slack = shift * Math.Abs(step);
            var (top, bottom) = Crossings.LinesBetween(origin - slack, ray.Slope, -1 - span - 2 * slack, scan.Size);
            if (bottom > top)
            {
                bundles.Add(new(first, Math.Min(count, scan.Detectors - first), top & ~1, (bottom + 1) & ~1,
                    !ray.IsSteep, origin + (top & ~1) * ray.Slope, ray.Slope));
            }
        }

        return step;
    }

    private static void BundleFan(
        ScanGeometry scan, int view, Span<Crossings> rays, NativeList<Bundle> bundles, NativeList<T> lanes)
    {
        for (int detector = 0; detector < rays.Length; detector++)
        {
            rays[detector] = Crossings.Of(scan.RayOf(view, detector), scan.Size);
        }

        for (int first = 0, width = Cpu.WindowLanes<T>(); first < rays.Length;)
        {
            var bundle = Longest(rays, first, width);
            if (bundle.Count > 0)
            {
                bundles.Add(bundle);
                Fill(lanes.Resize(2 * width * bundles.Span.Length)[^(2 * width)..], bundle, rays[first..]);
            }

            first += Math.Max(1, bundle.Count);
        }
    }

    /// <summary>From a ray on, as many as run the same way and share a window.</summary>
    private static Bundle Longest(ReadOnlySpan<Crossings> rays, int first, int width)
    {
        int count = 0;
        while (count < width && first + count < rays.Length && rays[first + count] is var ray
            && ray.End > ray.First && ray.IsSteep == rays[first].IsSteep)
        {
            count++;
        }

        for (; count > 0; count--)
        {
            var own = rays.Slice(first, count);
            int top = int.MaxValue, bottom = 0;
            foreach (ref readonly var ray in own)
            {
                (top, bottom) = (Math.Min(top, ray.First & ~1), Math.Max(bottom, (ray.End + 1) & ~1));
            }

            // The least position is concave in the line, so its chord lies before every ray.
            var (atTop, atBottom) = (Extent(own, top), Extent(own, bottom));
            if (Math.Max(atTop.Span, atBottom.Span) < Cpu.WindowSpan(width))
            {
                double slope = (atBottom.Least - atTop.Least) / (bottom - top);
                return new(first, count, top, bottom, !own[0].IsSteep, atTop.Least, slope);
            }
        }

        return default;
    }

    private static (double Least, double Span) Extent(ReadOnlySpan<Crossings> rays, int line)
    {
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        foreach (ref readonly var ray in rays)
        {
            double position = ray.Origin + line * ray.Slope;
            (least, most) = (double.MinNative(least, position), double.MaxNative(most, position));
        }

        return (least, most - least);
    }

    private static void Fill(Span<T> lanes, in Bundle bundle, ReadOnlySpan<Crossings> rays)
    {
        lanes.Clear();
        for (int k = 0; k < bundle.Count; k++)
        {
            lanes[k] = T.CreateTruncating(rays[k].Origin + bundle.FirstLine * rays[k].Slope - bundle.Origin);
            lanes[lanes.Length / 2 + k] = T.CreateTruncating(rays[k].Slope - bundle.Slope);
        }
    }
}
