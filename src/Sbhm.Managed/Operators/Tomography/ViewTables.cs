using System.Numerics;

namespace Sbhm.Engine.Operators.Tomography;

/// <summary>
/// What the view kernels need of a scan. Each table is made when it is first used, and shared by all.
/// </summary>
internal sealed class ViewTables<T>(ScanGeometry scan, Arena arena)
    where T : unmanaged, INumber<T>
{
    private readonly Lock gate = new();
    private Buffer<BundledView<T>> bundles;
    private Buffer<ViewSubsets<T>> subsets;
    private Table<T> fanLengths;

    public ScanGeometry Scan => scan;

    public Buffer<BundledView<T>> Bundles(Poller poller)
    {
        lock (gate)
        {
            MakeLengths();
            return bundles.IsEmpty ? bundles = RayBundles<T>.Of(scan, arena, poller) : bundles;
        }
    }

    public Buffer<ViewSubsets<T>> Subsets(Poller poller)
    {
        lock (gate)
        {
            MakeLengths();
            return subsets.IsEmpty ? subsets = RaySubsets<T>.Of(scan, arena, poller) : subsets;
        }
    }

    /// <summary>By each ray's length from one line of the image to the next. It needs either table.</summary>
    public void TimesLengths(int view, ReadOnlySpan<T> rays, Span<T> target)
    {
        if (scan.IsFan)
        {
            Lines<T>.Multiply(target, rays, fanLengths[view]);
            return;
        }

        Lines<T>.Scale(target, T.CreateTruncating(scan.Steepness(view, 0)), rays);
    }

    private void MakeLengths()
    {
        if (!scan.IsFan || !fanLengths.IsEmpty)
        {
            return;
        }

        fanLengths = arena.NewTable<T>(scan.Views, scan.Detectors);
        for (int detector = 0; detector < scan.Detectors; detector++)
        {
            double slope = scan.SlopeOf(detector), secant = Math.Sqrt(1 + slope * slope);
            for (int view = 0; view < scan.Views; view++)
            {
                fanLengths[view][detector] = T.CreateTruncating(scan.Steepness(view, slope) * secant);
            }
        }
    }
}
