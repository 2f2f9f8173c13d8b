namespace Sbhm.Engine.Operators.Tomography;

/// <summary>
/// A scan's whole products by the view kernels, in doubles. Those of some rows are made from their rays.
/// </summary>
internal sealed unsafe class ScanProducts(Model model, ViewTables<double> tables, Arena arena, Poller poller)
    : LinearMap(model.Rows, model.Columns)
{
    // So many views share a pass over the image, and still fit the cache.
    private const int ViewsAtOnce = 32;

    private readonly ScanGeometry scan = tables.Scan;
    private readonly RowProducts byRays = new(model, arena, poller);
    private readonly Buffer<int> views = arena.New<int>(ViewsAtOnce);
    private readonly Table<double> rays = arena.NewTable<double>(ViewsAtOnce, tables.Scan.Detectors);
    private Table<double> image;
    private SliceProjector<double>? projector;
    private SliceBackProjector<double>? backProjector;

    public override void Forward(int first, ReadOnlySpan<double> x, Span<double> y)
    {
        if (y.Length != Rows)
        {
            byRays.Forward(first, x, y);
            return;
        }

        image = image.IsEmpty ? scan.Slice.NewImage<double>(arena) : image;
        projector ??= new(tables, ViewsAtOnce, arena, poller);
        for (int slice = 0; slice < scan.Slices; slice++)
        {
            for (int row = 0; row < scan.Size; row++)
            {
                x.Slice((slice * scan.Size + row) * scan.Size, scan.Size).CopyTo(image[row]);
            }

            for (int view = 0; view < scan.Views; view += ViewsAtOnce)
            {
                var chosen = ViewsFrom(view);
                projector.Project(image, chosen, scan.ShiftOf(slice), rays, poller.Team);
                for (int k = 0; k < chosen.Length; k++)
                {
                    rays[k].Span.CopyTo(y[scan.FirstRow(view + k, slice)..]);
                }
            }
        }
    }

    public override void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x)
    {
        if (y.Length != Rows)
        {
            byRays.AddTransposed(first, y, x);
            return;
        }

        backProjector ??= new(tables, ViewsAtOnce, arena, poller);
        fixed (double* pixels = x[..Columns])
        {
            for (int slice = 0; slice < scan.Slices; slice++)
            {
                var target = new Table<double>(pixels + slice * scan.Size * scan.Size, scan.Size, scan.Size);
                for (int view = 0; view < scan.Views; view += ViewsAtOnce)
                {
                    var chosen = ViewsFrom(view);
                    for (int k = 0; k < chosen.Length; k++)
                    {
                        y.Slice(scan.FirstRow(view + k, slice), scan.Detectors).CopyTo(rays[k]);
                    }

                    backProjector.Add(chosen, scan.ShiftOf(slice), rays, new(target, 1), default, poller.Team);
                }
            }
        }
    }

    public override void ClearColumnsOf(int first, int count, Span<double> x) => byRays.ClearColumnsOf(first, count, x);

    private Buffer<int> ViewsFrom(int first)
    {
        poller.Poll();
        for (int k = 0; k < views.Length; k++)
        {
            views[k] = first + k;
        }

        return views.Slice(0, Math.Min(ViewsAtOnce, scan.Views - first));
    }
}
