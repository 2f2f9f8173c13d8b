using System.Numerics;

namespace Sbhm.Engine.Operators.Tomography;

/// <summary>
/// A x and Aᵀy for some views of a cone, a stripe of the volume at a time, which stays in the cache while all views
/// cross it. Threads take detector columns in the first and stripes in the second, so no sum is shared.
/// </summary>
internal sealed unsafe class ConeProjector<T>
    where T : unmanaged, INumber<T>
{
    private const int Margin = ConeStripe<T, Off>.Margin;

    private readonly ConeModel cone;
    private readonly Arena arena;
    private readonly Table<Sheet> sheets;
    private readonly List<Worker> workers = [];
    private readonly Action<Part> projecting, backProjecting;
    private readonly int size;
    private Buffer<int> views;
    private Table<T> volume;
    private (Share<T> First, Share<T> Second, bool IsSteep) pass;

    public ConeProjector(ConeModel cone, int mostViews, Arena arena)
    {
        (this.cone, this.arena, size, projecting, backProjecting) = (cone, arena, cone.Fan.Size, Cross, CrossBack);
        (sheets, Views) = (arena.NewTable<Sheet>(mostViews, cone.Fan.Detectors), new(cone.Panel, mostViews, arena));
    }

    /// <summary>What is projected onto, and back from.</summary>
    public UprightViews<T> Views { get; }

    /// <summary>Chooses the views, and says among how many threads they are worth sharing.</summary>
    public int Aim(Buffer<int> chosen, Team team)
    {
        int parts = team.PartsFor((double)cone.Columns * chosen.Length);
        while (workers.Count < parts)
        {
            int longer = Math.Max(cone.Layout.Stride, cone.Panel.UprightShape.Rows) + Margin;
            workers.Add(new(arena.New<T>(cone.Layout.Stride + 2 * Margin), arena.New<T>(longer),
                arena.New<int>(longer), arena.NewTable<T>(cone.LinesPerStripe * size, cone.Layout.Stride)));
        }

        views = chosen;
        for (int k = 0; k < views.Length; k++)
        {
            for (int column = 0; column < sheets.Width; column++)
            {
                sheets[k][column] = cone.SheetOf(views[k], column);
            }
        }

        return parts;
    }

    /// <summary>The volume is a table or an image of the cone's layout.</summary>
    public void Project(Table<T> x, Team team, int parts)
    {
        volume = x;
        team.Run(projecting, parts);
    }

    public void AddBack(Share<T> first, Share<T> second, Team team, int parts)
    {
        foreach (bool isSteep in (ReadOnlySpan<bool>)[true, false])
        {
            pass = (first, second, isSteep);
            team.Run(backProjecting, HasSheets(isSteep) ? parts : 1);
        }
    }

    private bool HasSheets(bool isSteep)
    {
        foreach (ref readonly var sheet in sheets.Slice(0, views.Length).Flat.Span)
        {
            if (sheet.Path.IsSteep == isSteep)
            {
                return true;
            }
        }

        return false;
    }

    private void Cross(Part part)
    {
        var ((left, right), worker) = (part.Of(sheets.Width), workers[part.Index]);
        for (int k = 0; k < views.Length && left < right; k++)
        {
            Views.ColumnsOf(k).Slice(left, right - left).Flat.Span.Clear();
        }

        nint plane = (nint)(volume.Rows / size) * volume.Width;
        foreach (bool isSteep in (ReadOnlySpan<bool>)[true, false])
        {
            var strides = isSteep ? (Line: plane, Cell: volume.Width) : (Line: (nint)volume.Width, Cell: plane);
            for (int first = 0; first < size && left < right; first += cone.LinesPerStripe)
            {
                Cross<Off>(worker, volume.Pointer + first * strides.Line, strides, (first, isSteep), (left, right));
            }
        }
    }

    private void CrossBack(Part part)
    {
        var ((first, second, isSteep), worker, most) = (pass, workers[part.Index], cone.LinesPerStripe);
        for (var (index, end) = part.Of(HasSheets(isSteep) ? (size - 1) / most + 1 : 0); index < end; index++)
        {
            // The sums lie in the order of the volume's own lines, in one run or in one for each plane.
            int line = index * most, lines = Math.Min(most, size - line), run = isSteep ? lines * size : lines;
            var sums = worker.Sums.Slice(0, lines * size);
            nint width = sums.Width;
            sums.Flat.Span.Clear();
            Cross<On>(worker, sums.Pointer, isSteep ? (size * width, width) : (width, lines * width), (line, isSteep),
                (0, sheets.Width));
            for (int row = 0; row < sums.Rows; row += run)
            {
                int target = isSteep ? line * size : row / run * size + line;
                first.Take(sums.Slice(row, run), target, cone.Layout.Width);
                second.Take(sums.Slice(row, run), target, cone.Layout.Width);
            }
        }
    }

    private void Cross<TBack>(
        Worker worker, T* voxels, (nint Line, nint Cell) strides, (int First, bool IsSteep) stripe,
        (int Left, int Right) columns)
        where TBack : struct, ISwitch
    {
        for (int k = 0; k < views.Length; k++)
        {
            var detector = Views.ColumnsOf(k);
            Cpu.RunWindows<T, ConeStripe<T, TBack>>(new()
            {
                Sheets = sheets[k].Slice(columns.Left, columns.Right - columns.Left),
                Detector = detector[columns.Left].Pointer,
                DetectorStride = detector.Width,
                Voxels = voxels,
                LineStride = strides.Line,
                CellStride = strides.Cell,
                Blend = worker.Blend.Pointer + Margin,
                Fractions = worker.Fractions.Pointer,
                Starts = worker.Starts.Pointer,
                Size = size,
                Slices = cone.Fan.Slices,
                SourceSlice = cone.SourceSlice,
                Rows = cone.Panel.UprightShape.Rows,
                CenterRow = cone.Panel.UprightCenter.Row,
                FirstLine = stripe.First,
                EndLine = Math.Min(size, stripe.First + cone.LinesPerStripe),
                IsSteep = stripe.IsSteep,
            });
        }
    }

    private sealed record Worker(Buffer<T> Blend, Buffer<T> Fractions, Buffer<int> Starts, Table<T> Sums);
}
