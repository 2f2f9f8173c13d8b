using System.Numerics;

namespace Sbhm.Engine.Operators.Tomography;

/// <summary>
/// A x for some views of one slice, a stripe of lines at a time, which stays in the cache while all views cross it.
/// Threads take fixed sections of stripes, whose sums are then added in order.
/// </summary>
internal sealed unsafe class SliceProjector<T>
    where T : unmanaged, INumber<T>
{
    // A section has at least so many lines, and a stripe at most so many bytes.
    private const int SectionLines = 128, MostSections = 16, StripeBytes = 280_000;

    private readonly ViewTables<T> tables;
    private readonly ScanGeometry scan;
    private readonly Buffer<BundledView<T>> bundled;
    private readonly Table<T>[] columns, sums;
    private readonly Action<Part> projecting;
    private readonly int lanes = Cpu.WindowLanes<T>(), stripe;
    private Table<T> image;
    private Buffer<int> views;
    private double shift;

    public SliceProjector(ViewTables<T> tables, int mostViews, Arena arena, Poller poller)
    {
        (this.tables, scan, bundled) = (tables, tables.Scan, tables.Bundles(poller));
        int most = 1, sections = Math.Clamp(scan.Size / SectionLines, 1, MostSections);
        foreach (var view in bundled.Span)
        {
            most = Math.Max(most, view.Bundles.Length);
        }

        stripe = Math.Clamp(StripeBytes / sizeof(T) / scan.Size & ~15, 16, ViewProjection<T, On>.MostLines);
        (columns, sums) = (new Table<T>[sections], new Table<T>[sections]);
        for (int section = 0; section < sections; section++)
        {
            columns[section] = new GridLayout(1, stripe, scan.Size).NewImage<T>(arena);
            sums[section] = arena.NewTable<T>(mostViews, most * lanes);
        }

        projecting = scan.IsFan ? Cross<On> : Cross<Off>;
    }

    /// <summary>Writes a row of the target for each view. The slice has the margins of an image.</summary>
    public void Project(Table<T> slice, Buffer<int> chosen, double centerShift, Table<T> target, Team team)
    {
        (image, views, shift) = (slice, chosen, centerShift);
        team.Run(projecting, Math.Min(sums.Length, team.PartsFor((double)scan.Size * scan.Size * views.Length)));
        for (int k = 0; k < views.Length; k++)
        {
            Span<T> total = sums[0][k], rays = target[k];
            for (int section = 1; section < sums.Length; section++)
            {
                Lines<T>.AddScaled(total, T.One, sums[section][k]);
            }

            rays.Clear();
            foreach (ref readonly var bundle in bundled[views[k]].Bundles.Span)
            {
                total[..bundle.Count].CopyTo(rays[bundle.FirstRay..]);
                total = total[lanes..];
            }

            tables.TimesLengths(views[k], rays, rays);
        }
    }

    private void Cross<TFan>(Part part)
        where TFan : struct, ISwitch
    {
        bool hasSteep = false, hasFlat = false;
        foreach (int view in views.Span)
        {
            (hasSteep, hasFlat) = (hasSteep || !bundled[view].HasFlatRays, hasFlat || bundled[view].HasFlatRays);
        }

        var lines = columns[part.Index];
        for (var (section, endSection) = part.Of(sums.Length); section < endSection; section++)
        {
            sums[section].Slice(0, views.Length).Flat.Span.Clear();
            for (var (index, end) =
                new Part(section, sums.Length).Of((scan.Size - 1) / stripe + 1); index < end; index++)
            {
                int first = index * stripe, last = Math.Min(first + stripe, scan.Size);
                if (hasSteep && scan.Size * scan.Size * sizeof(T) > 3 * StripeBytes)
                {
                    Lines<T>.Prefetch(image.Slice(first, last - first).Flat);
                }

                Cross<TFan>(sums[section], lines, first, ofFlatViews: false);
                if (hasFlat)
                {
                    // An odd side has one more line, of zeros.
                    lines[(last - first - 1) | 1].Span.Clear();
                    Lines<T>.Transpose(image, lines, scan.Size, first, last);
                    Cross<TFan>(sums[section], lines, first, ofFlatViews: true);
                }
            }
        }
    }

    private void Cross<TFan>(Table<T> own, Table<T> lines, int first, bool ofFlatViews)
        where TFan : struct, ISwitch
    {
        for (int k = 0; k < views.Length; k++)
        {
            ref var view = ref bundled[views[k]];
            if (view.HasFlatRays == ofFlatViews)
            {
                Cpu.RunWindows<T, ViewProjection<T, TFan>>(new()
                {
                    Bundles = view.Bundles,
                    Lanes = view.Lanes.Pointer,
                    Sums = own[k].Pointer,
                    Rows = image[first].Pointer,
                    Columns = lines.Pointer,
                    Shift = -shift * view.Step,
                    Size = scan.Size,
                    Stride = image.Width,
                    FirstLine = first,
                    EndLine = first + stripe,
                });
            }
        }
    }
}
