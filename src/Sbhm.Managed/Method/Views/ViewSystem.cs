using System.Numerics;

namespace Sbhm.Engine.Method.Views;

/// <summary>A scan's views in groups, which are the blocks A_i, and the weights of its rays.</summary>
internal sealed class ViewSystem<T>
    where T : unmanaged, INumber<T>
{
    private readonly ScanModel model;
    private readonly Buffer<int> order;

    /// <summary>Each group gets views from all round, so that it is much like the whole scan.</summary>
    public ViewSystem(ScanModel model, int groups, ReadOnlySpan<double> weights, Arena arena)
    {
        (this.model, Groups, order) = (model, groups, arena.New<int>(model.Detector.Views));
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
            Lines<T>.FromDoubles((Weights = NewRays(arena)).Flat, 1, weights);
        }
    }

    public DetectorLayout Detector => model.Detector;

    public GridLayout Layout => model.Layout;

    public int Groups { get; }

    public int MostViews => (Detector.Views + Groups - 1) / Groups;

    /// <summary>A row for each line of each view; empty for ones.</summary>
    public Table<T> Weights { get; }

    /// <summary>The views of all groups, one group after another.</summary>
    public Buffer<int> Order => order;

    public Buffer<int> ViewsOf(int group)
    {
        var (each, larger) = Math.DivRem(order.Length, Groups);
        return order.Slice(group * each + Math.Min(group, larger), each + (group < larger ? 1 : 0));
    }

    /// <summary>A row for each line of each view.</summary>
    public Table<T> NewRays(Arena arena) => arena.NewTable<T>(Detector.Views * Detector.Lines, Detector.Detectors);

    public ViewProducts<T> NewProducts(Arena arena, Poller poller) => model is ConeModel cone
        ? new ConeViews<T>(this, cone, arena, poller)
        : new StackProducts<T>(this, (StackModel)model, arena, poller);

    /// <summary>See <see cref="ViewProducts{T}.SquaredNorms"/>.</summary>
    public (double Whole, double LargestOfGroup) SquaredNorms(Poller poller)
    {
        using var arena = new Arena();
        return NewProducts(arena, poller).SquaredNorms();
    }
}
