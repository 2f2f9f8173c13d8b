using System.Numerics;

namespace Sbhm.Engine.Method.Views;

/// <summary>Of r = A x − y.</summary>
/// <param name="Square">⟨r, W r⟩.</param>
/// <param name="Along">⟨direction, W r⟩.</param>
/// <param name="Lagged">⟨r, W r⟩ with one r moved by a detector. It is measured only with a direction.</param>
internal readonly record struct ResidualSums(double Square, double Along, double Lagged)
{
    public static ResidualSums operator +(ResidualSums a, ResidualSums b) =>
        new(a.Square + b.Square, a.Along + b.Along, a.Lagged + b.Lagged);
}

/// <summary>
/// A group's products with a volume, and the residual between them. Threads take the slices in parts, or share each
/// slice if there are too few. Neither changes a bit.
/// </summary>
internal sealed class StackProducts<T>
    where T : unmanaged, INumber<T>
{
    // With fewer slices than this to a thread, the parts would be too unequal.
    private const int FewestSlicesPerPart = 4;

    // Views that are only measured share a pass over the image, in runs of so many.
    private const int ViewsAtOnce = 48;

    private readonly ViewSystem<T> system;
    private readonly Arena arena;
    private readonly Poller poller;
    private readonly List<Worker> workers = [];
    private readonly Table<T> residuals;
    private readonly Buffer<ResidualSums> sums;
    private readonly Action<Part> measuring, updating;
    private (Table<T> X, Table<T> Y, Table<T> Direction, Buffer<int> Views) measured;
    private (Share<T> First, Share<T> Second) shares;

    public StackProducts(ViewSystem<T> system, Arena arena, Poller poller)
    {
        (this.system, this.arena, this.poller, measuring, updating) = (system, arena, poller, Measure, Update);
        residuals = arena.NewTable<T>(system.Scan.Slices * system.MostViews, system.Scan.Detectors);
        sums = arena.New<ResidualSums>(system.Scan.Slices);
    }

    /// <summary>Over some views. It keeps W r if they are no more than a group.</summary>
    public ResidualSums Misfit(Table<T> x, Table<T> y, Table<T> direction, Buffer<int> views)
    {
        measured = (x, y, direction, views);
        poller.Team.Run(measuring, Parts());
        ResidualSums total = default;
        foreach (var ofSlice in sums.Span)
        {
            total += ofSlice;
        }

        return total;
    }

    /// <summary>Adds multiples of Aᵀ W r, for the r that was kept.</summary>
    public void AddGradient(Share<T> first, Share<T> second)
    {
        shares = (first, second);
        poller.Team.Run(updating, Parts());
    }

    private int Parts()
    {
        var scan = system.Scan;
        int parts = poller.Team.PartsFor(system.Layout.WorkToShare * system.MostViews);
        parts = scan.Slices % parts == 0 || scan.Slices >= FewestSlicesPerPart * parts ? parts : 1;
        while (workers.Count < parts)
        {
            int most = Math.Min(scan.Views, Math.Max(system.MostViews, ViewsAtOnce));
            workers.Add(new(
                new(system.Tables, most, arena, poller), new(system.Tables, system.MostViews, arena, poller),
                arena.NewTable<T>(most, scan.Detectors), arena.New<T>(scan.Detectors)));
        }

        return parts;
    }

    private Table<T> ResidualsOf(int slice) => residuals.Slice(slice * system.MostViews, system.MostViews);

    private void Measure(Part part)
    {
        var ((projector, _, scratch, plain), (x, y, direction, all)) = (workers[part.Index], measured);
        var (slices, height) = (system.Scan.Slices, system.Layout.ImageHeight);
        for (var (slice, end) = part.Of(slices); slice < end; slice++)
        {
            var (rays, total) = (all.Length <= system.MostViews ? ResidualsOf(slice) : scratch, default(ResidualSums));
            for (int first = 0; first < all.Length; first += rays.Rows)
            {
                var views = all.Slice(first, Math.Min(rays.Rows, all.Length - first));
                projector.Project(x.Slice(slice * height, height), views, rays, part.Count > 1 ? Team.Alone
                    : poller.Team);
                for (int k = 0; k < views.Length; k++)
                {
                    int line = views[k] * slices + slice;
                    Span<T> r = rays[k];
                    Lines<T>.AddScaled(r, -T.One, y[line]);
                    if (!system.Weights.IsEmpty)
                    {
                        r.CopyTo(plain);
                        Lines<T>.Multiply(r, r, system.Weights[line]);
                    }

                    var unweighted = system.Weights.IsEmpty ? r : plain;
                    total += direction.IsEmpty
                        ? new(Lines<T>.Dot(r, unweighted), 0, 0)
                        : new(Lines<T>.Dot(r, unweighted), Lines<T>.Dot(r, direction[line]),
                        Lines<T>.Dot(r[1..], unweighted));
                }
            }

            sums[slice] = total;
        }
    }

    private void Update(Part part)
    {
        var ((first, second), views, size) = (shares, measured.Views, system.Scan.Size);
        for (var (slice, end) = part.Of(system.Scan.Slices); slice < end; slice++)
        {
            workers[part.Index].BackProjector.Add(
                views, ResidualsOf(slice), first with { Image = first.Image.Slice(slice * size, size) },
                second with { Image = second.Image.Slice(slice * size, size) }, part.Count > 1 ? Team.Alone
                    : poller.Team);
        }
    }

    private sealed record Worker(SliceProjector<T> Projector, SliceBackProjector<T> BackProjector, Table<T> Rays,
        Buffer<T> Ray);
}
