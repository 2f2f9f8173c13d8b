using System.Numerics;

namespace Sbhm.Engine.Method.Views;

/// <summary>Threads take the slices in parts, or share each slice if there are too few.</summary>
internal sealed class StackProducts<T> : ViewProducts<T>
    where T : unmanaged, INumber<T>
{
    // With fewer slices than this to a thread, the parts would be too unequal.
    private const int FewestSlicesPerPart = 4;

    // Views that are only measured share a pass over the image, in runs of so many.
    private const int ViewsAtOnce = 48;

    private readonly ScanGeometry scan;
    private readonly ViewTables<T> tables;
    private readonly Arena arena;
    private readonly Poller poller;
    private readonly List<Worker> workers = [];
    private readonly Table<T> residuals;
    private readonly Action<Part> measuring, updating;
    private (Table<T> X, Buffer<int> Views) measured;
    private (Share<T> First, Share<T> Second) shares;

    public StackProducts(ViewSystem<T> system, StackModel model, Arena arena, Poller poller)
        : base(system, arena)
    {
        (scan, tables, this.arena, this.poller) = (model.Scan, model.Tables<T>(), arena, poller);
        (measuring, updating) = (Measure, Update);
        residuals = arena.NewTable<T>(scan.Slices * system.MostViews, scan.Detectors);
    }

    public override void AddGradient(Share<T> first, Share<T> second)
    {
        shares = (first, second);
        poller.Team.Run(updating, Parts());
    }

    /// <summary>On one slice, in which a ray has its largest weight in any.</summary>
    public override (double Whole, double LargestOfGroup) SquaredNorms()
    {
        var (ones, back) = (scan.Slice.NewImage<T>(arena), scan.Slice.NewTable<T>(arena));
        Parts();
        var ((projector, backProjector, rays, heaviest), weights) = (workers[0], System.Weights);
        for (int row = 0; row < scan.Size; row++)
        {
            ones[row].Span[..scan.Size].Fill(T.One);
        }

        double total = 0, largest = 0;
        for (int group = 0; group < System.Groups; group++)
        {
            poller.Poll();
            var views = System.ViewsOf(group);
            projector.Project(ones, views, 0, rays, poller.Team);
            for (int k = 0; k < views.Length; k++)
            {
                heaviest.Span.Fill(weights.IsEmpty ? T.One : T.Zero);
                for (int slice = 0; !weights.IsEmpty && slice < scan.Slices; slice++)
                {
                    Lines<T>.Raise(heaviest, weights[views[k] * scan.Slices + slice]);
                }

                Lines<T>.Multiply(heaviest, heaviest, rays[k]);
                total += Lines<T>.Dot(heaviest, rays[k]);
                heaviest.Span.CopyTo(rays[k]);
            }

            back.Flat.Span.Clear();
            backProjector.Add(views, 0, rays, new(back, T.One), default, poller.Team);
            largest = Math.Max(largest, Lines<T>.LargestSize(back.Flat));
        }

        return (total / scan.Size / scan.Size, largest);
    }

    protected override void Project(Table<T> x, Buffer<int> views)
    {
        measured = (x, views);
        poller.Team.Run(measuring, Parts());
    }

    private int Parts()
    {
        int parts = poller.Team.PartsFor(System.Layout.WorkToShare * System.MostViews);
        parts = scan.Slices % parts == 0 || scan.Slices >= FewestSlicesPerPart * parts ? parts : 1;
        while (workers.Count < parts)
        {
            int most = Math.Min(scan.Views, Math.Max(System.MostViews, ViewsAtOnce));
            workers.Add(new(
                new(tables, most, arena, poller), new(tables, System.MostViews, arena, poller),
                arena.NewTable<T>(most, scan.Detectors), arena.New<T>(scan.Detectors)));
        }

        return parts;
    }

    private Table<T> ResidualsOf(int slice) => residuals.Slice(slice * System.MostViews, System.MostViews);

    private void Measure(Part part)
    {
        var ((projector, _, scratch, plain), (x, all)) = (workers[part.Index], measured);
        var (height, team) = (System.Layout.ImageHeight, part.Count > 1 ? Team.Alone : poller.Team);
        for (var (slice, end) = part.Of(scan.Slices); slice < end; slice++)
        {
            var rays = all.Length <= System.MostViews ? ResidualsOf(slice) : scratch;
            for (int first = 0; first < all.Length; first += rays.Rows)
            {
                var views = all.Slice(first, Math.Min(rays.Rows, all.Length - first));
                projector.Project(x.Slice(slice * height, height), views, scan.ShiftOf(slice), rays, team);
                for (int k = 0; k < views.Length; k++)
                {
                    Compare(views[k], slice, rays[k], plain);
                }
            }
        }
    }

    private void Update(Part part)
    {
        var ((first, second), size, team) = (shares, scan.Size, part.Count > 1 ? Team.Alone : poller.Team);
        for (var (slice, end) = part.Of(scan.Slices); slice < end; slice++)
        {
            workers[part.Index].BackProjector.Add(
                measured.Views, scan.ShiftOf(slice), ResidualsOf(slice), first.Rows(slice * size, size),
                second.Rows(slice * size, size), team);
        }
    }

    private sealed record Worker(
        SliceProjector<T> Projector, SliceBackProjector<T> BackProjector, Table<T> Rays, Buffer<T> Ray);
}
