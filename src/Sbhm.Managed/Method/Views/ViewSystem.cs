using System.Numerics;

namespace Sbhm.Engine.Method.Views;

/// <summary>A scan's views in groups, which are the blocks A_i, and the weights of its rays.</summary>
internal sealed class ViewSystem<T>
    where T : unmanaged, INumber<T>
{
    // So many views from all round show the size of x.
    private const int TellingViews = 8;

    private readonly ScanModel model;
    private readonly Buffer<int> order;

    /// <summary>Each group gets views from all round, so that it is much like the whole scan.</summary>
    public ViewSystem(ScanModel model, int groups, ReadOnlySpan<double> weights, Arena arena)
    {
        (this.model, Groups, order) = (model, groups, arena.New<int>(model.Detector.Views));
        using var temporary = new Arena();
        var (directions, sorted) = (temporary.New<double>(order.Length), temporary.New<int>(order.Length));
        double WidestGap(double period)
        {
            for (int view = 0; view < order.Length; view++)
            {
                double turns = model.Detector.Angles[view] / period;
                (directions[view], sorted[view]) = (turns - Math.Floor(turns), view);
            }

            directions.Span.Sort(sorted.Span);
            double widest = directions[0] + 1 - directions.Span[^1];
            for (int rank = 1; rank < order.Length; rank++)
            {
                widest = Math.Max(widest, directions[rank] - directions[rank - 1]);
            }

            return widest * period;
        }

        // Diverging rays from the opposite side fall between the others, whatever their view's angle.
        double interleaved = Detector.Convergence > 0 ? WidestGap(Math.Tau) / 2 : double.PositiveInfinity;
        LargestGap = Math.Min(interleaved, WidestGap(Math.PI)) * Detector.Size / 2;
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

    /// <summary>For values of this mean square: a power of two, so that it changes no digit.</summary>
    public static double UnitOf(double meanSquare) => meanSquare > 0 ? Math.ScaleB(1, Math.ILogB(meanSquare) / 2) : 1;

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

    /// <summary>As <see cref="Evaluator.ScaleOfSolution"/>, from the first groups that show anything.</summary>
    public double ScaleOfSolution(ReadOnlySpan<double> y, double unit, Poller poller)
    {
        using var arena = new Arena();
        var (products, rays) = (NewProducts(arena, poller), NewRays(arena));
        var (image, gradient) = (Layout.NewImage<T>(arena), Layout.NewTable<T>(arena));
        (int seen, double largest) = (0, 0);
        for (int group = 0; group < Groups && (seen < TellingViews || largest == 0); seen += ViewsOf(group++).Length)
        {
            poller.Poll();
            foreach (int view in ViewsOf(group).Span)
            {
                Lines<T>.FromDoubles(
                    rays.Slice(view * Detector.Lines, Detector.Lines).Flat, 1 / unit, y[Detector.Row(view, 0, 0)..]);
            }

            products.Misfit(image, new(rays), ViewsOf(group));
            products.AddGradient(new(gradient, -T.One), default);
            largest = Lines<T>.LargestSize(gradient.Flat);
        }

        for (int line = 0; largest > 0 && line < gradient.Rows; line++)
        {
            Lines<T>.Scale(
                image[Layout.ImageLine(line)].Span[..Layout.Width], T.CreateTruncating(1 / largest), gradient[line]);
        }

        var sums = products.Misfit(image, new() { Direction = rays }, order.Slice(0, seen));
        return sums.Square > 0 ? unit * Math.Abs(sums.Along) / sums.Square : 0;
    }

    /// <summary>
    /// In pixels at the grid's rim: the widest angle that no view is taken from, nor from its opposite.
    /// </summary>
    public double LargestGap { get; }

    /// <summary>See <see cref="ViewProducts{T}.SquaredNorms"/>.</summary>
    public (double Whole, double LargestOfGroup) SquaredNorms(Poller poller)
    {
        using var arena = new Arena();
        return NewProducts(arena, poller).SquaredNorms();
    }
}
