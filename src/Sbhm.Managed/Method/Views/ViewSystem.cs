using System.Numerics;

namespace Sbhm.Engine.Method.Views;

/// <summary>A scan's views in groups, which are the blocks A_i, and the weights of its rays.</summary>
internal sealed class ViewSystem<T>
    where T : unmanaged, INumber<T>
{
    private readonly Buffer<int> order;

    /// <summary>Each group gets views from all round, so that it is much like the whole scan.</summary>
    public ViewSystem(ScanModel model, int groups, ReadOnlySpan<double> weights, Arena arena)
    {
        (Scan, Tables, Groups, order) = (model.Scan, model.Tables<T>(), groups, arena.New<int>(model.Scan.Views));
        using var temporary = new Arena();
        var (directions, sorted) = (temporary.New<double>(order.Length), temporary.New<int>(order.Length));
        for (int view = 0; view < order.Length; view++)
        {
            double turns = model.Detector.Angles[view] / Math.PI;
            (directions[view], sorted[view]) = (turns - Math.Floor(turns), view);
        }

        directions.Span.Sort(sorted.Span);
        for (int rank = 0; rank < order.Length; rank++)
        {
            ViewsOf(rank % groups)[rank / groups] = sorted[rank];
        }

        if (weights.ContainsAnyExcept(1))
        {
            Weights = arena.NewTable<T>(Scan.Views * Scan.Slices, Scan.Detectors);
            Lines<T>.FromDoubles(Weights.Flat, 1, weights);
        }
    }

    public ScanGeometry Scan { get; }

    public ViewTables<T> Tables { get; }

    public int Groups { get; }

    public int MostViews => (Scan.Views + Groups - 1) / Groups;

    /// <summary>A row for each view of each slice; empty for ones.</summary>
    public Table<T> Weights { get; }

    public GridLayout Layout => new(Scan.Slices, Scan.Size, Scan.Size);

    /// <summary>The views of all groups, one group after another.</summary>
    public Buffer<int> Order => order;

    public Buffer<int> ViewsOf(int group)
    {
        var (each, larger) = Math.DivRem(order.Length, Groups);
        return order.Slice(group * each + Math.Min(group, larger), each + (group < larger ? 1 : 0));
    }

    /// <summary>
    /// A has no negative entry, so AᵀW A times ones bounds a group's squared norm from above, and nearly gives that of
    /// the whole. A ray counts with its largest weight in any slice.
    /// </summary>
    public (double Whole, double LargestOfGroup) SquaredNorms(Poller poller)
    {
        using var arena = new Arena();
        var (ones, back) = (Scan.Slice.NewImage<T>(arena), Scan.Slice.NewTable<T>(arena));
        var (rays, heaviest) = (arena.NewTable<T>(MostViews, Scan.Detectors), arena.New<T>(Scan.Detectors));
        var projector = new SliceProjector<T>(Tables, MostViews, arena, poller);
        var backProjector = new SliceBackProjector<T>(Tables, MostViews, arena, poller);
        for (int row = 0; row < Scan.Size; row++)
        {
            ones[row].Span[..Scan.Size].Fill(T.One);
        }

        double total = 0, largest = 0;
        for (int group = 0; group < Groups; group++)
        {
            poller.Poll();
            var views = ViewsOf(group);
            projector.Project(ones, views, rays, poller.Team);
            for (int k = 0; k < views.Length; k++)
            {
                heaviest.Span.Fill(Weights.IsEmpty ? T.One : T.Zero);
                for (int slice = 0; !Weights.IsEmpty && slice < Scan.Slices; slice++)
                {
                    Lines<T>.Raise(heaviest, Weights[views[k] * Scan.Slices + slice]);
                }

                Lines<T>.Multiply(heaviest, heaviest, rays[k]);
                total += Lines<T>.Dot(heaviest, rays[k]);
                heaviest.Span.CopyTo(rays[k]);
            }

            back.Flat.Span.Clear();
            backProjector.Add(views, rays, new(back, T.One), default, poller.Team);
            largest = Math.Max(largest, Lines<T>.Largest(back.Flat));
        }

        return (total / Scan.Size / Scan.Size, largest);
    }
}
