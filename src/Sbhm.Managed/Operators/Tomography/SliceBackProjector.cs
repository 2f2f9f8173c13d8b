using System.Numerics;

namespace Sbhm.Engine.Operators.Tomography;

/// <summary>An image that takes a multiple of a back-projection. The default takes none.</summary>
internal readonly record struct Share<T>(Table<T> Image, T Factor)
    where T : unmanaged, INumber<T>
{
    public Share<T> Rows(int first, int count) =>
        Image.IsEmpty ? this : this with { Image = Image.Slice(first, count) };

    public void Take(Table<T> band, int firstRow, int width)
    {
        if (Image.Width == band.Width)
        {
            Lines<T>.AddScaled(Image.Slice(firstRow, band.Rows).Flat, Factor, band.Flat);
        }

        for (int row = 0; !Image.IsEmpty && Image.Width != band.Width && row < band.Rows; row++)
        {
            Lines<T>.AddScaled(Image[firstRow + row].Span[..width], Factor, band[row]);
        }
    }
}

/// <summary>Aᵀy for some views of one slice. Threads take the rows of the image in parts.</summary>
internal sealed unsafe class SliceBackProjector<T>
    where T : unmanaged, INumber<T>
{
    private readonly ScanGeometry scan;
    private readonly Buffer<ViewSubsets<T>> split;
    private readonly Buffer<RaySubset> subsets;
    private readonly Buffer<T> values, steepness, weighted;
    private readonly ViewTables<T> tables;
    private readonly Action<Part> backProjecting;
    private (Share<T> First, Share<T> Second) shares;
    private int subsetCount;

    public SliceBackProjector(ViewTables<T> tables, int mostViews, Arena arena, Poller poller)
    {
        (scan, split, this.tables) = (tables.Scan, tables.Subsets(poller), tables);
        int mostSubsets = 0, extent = 0;
        foreach (var view in split.Span)
        {
            (mostSubsets, extent) = (Math.Max(mostSubsets, view.Subsets.Length), Math.Max(extent, view.Extent));
        }

        (subsets, values) = (arena.New<RaySubset>(mostViews * mostSubsets), arena.NewTable<T>(mostViews, extent).Flat);
        (steepness, weighted) = (arena.New<T>(scan.IsFan ? values.Length : 0), arena.New<T>(scan.Detectors));
        backProjecting = scan.IsFan ? AddRows<On> : AddRows<Off>;
    }

    /// <summary>The source has a row for each view.</summary>
    public void Add(Buffer<int> views, double centerShift, Table<T> source, Share<T> first, Share<T> second, Team team)
    {
        (shares, subsetCount) = ((first, second), 0);
        for (int k = 0, start = 0; k < views.Length; k++)
        {
            ref var view = ref split[views[k]];
            var members = values.Span.Slice(start, view.Extent);
            members.Clear();
            tables.TimesLengths(views[k], source[k], weighted);
            view.Spread(weighted, members);
            view.Steepness.Span.CopyTo(scan.IsFan ? steepness.Span[start..] : default);
            foreach (ref readonly var subset in view.Subsets.Span)
            {
                double shift = subset.Shift + centerShift / (subset.IsFar ? 1 : view.Phases);
                subsets[subsetCount++] = subset with { Start = start + subset.Start, Shift = shift };
            }

            start += view.Extent;
        }

        team.Run(backProjecting, team.PartsFor((double)scan.Size * scan.Size * views.Length));
    }

    [SkipLocalsInit]
    private void AddRows<TFan>(Part part)
        where TFan : struct, ISwitch
    {
        const int CacheLine = 64;
        int band = ViewBackProjection<T, TFan>.BandRows(scan.Size);
        byte* room = stackalloc byte[band * scan.Slice.Stride * sizeof(T) + CacheLine];
        var (first, second) = shares;

        // A fan's rounding depends on the bands, so they lie alike for any number of threads.
        for (var (index, end) = part.Of((scan.Size - 1) / band + 1); index < end; index++)
        {
            int row = index * band;
            var sums = new Table<T>((T*)((nint)(room + CacheLine - 1) & -CacheLine), Math.Min(band, scan.Size - row),
                scan.Slice.Stride);
            sums.Flat.Span.Clear();
            Cpu.RunWindows<T, ViewBackProjection<T, TFan>>(new()
            {
                Subsets = subsets.Slice(0, subsetCount),
                Values = values.Pointer,
                Steepness = steepness.Pointer,
                Sums = sums,
                Size = scan.Size,
                FirstRow = row,
            });
            for (int k = 0; scan.Size < sums.Width && k < sums.Rows; k++)
            {
                sums[k].Span[scan.Size..].Clear();
            }

            first.Take(sums, row, scan.Size);
            second.Take(sums, row, scan.Size);
        }
    }
}
