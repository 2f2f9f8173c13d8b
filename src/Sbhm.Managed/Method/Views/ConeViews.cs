using System.Numerics;

namespace Sbhm.Engine.Method.Views;

/// <summary>The products of a cone's groups.</summary>
internal sealed class ConeViews<T> : ViewProducts<T>
    where T : unmanaged, INumber<T>
{
    // Groups of so many views from all round have norms within this factor of one another.
    private const int AlikeViews = 6;
    private const double AlikeFactor = 1.05;

    private readonly ConeProjector<T> projector;
    private readonly Arena arena;
    private readonly Poller poller;
    private readonly Table<T> residuals, scratch;
    private readonly Action<Part> comparing, writing;
    private readonly int lines;
    private Buffer<int> views;
    private int parts;

    public ConeViews(ViewSystem<T> system, ConeModel cone, Arena arena, Poller poller)
        : base(system, arena)
    {
        (projector, this.arena, this.poller, lines) =
            (new(cone, system.MostViews, arena), arena, poller, cone.Detector.Lines);
        residuals = arena.NewTable<T>(system.MostViews * lines, cone.Detector.Detectors);
        (scratch, comparing, writing) = (arena.NewTable<T>(lines, residuals.Width), CompareLines, WriteViews);
    }

    public override void AddGradient(Share<T> first, Share<T> second)
    {
        poller.Team.Run(writing, parts);
        projector.AddBack(first, second, poller.Team, parts);
    }

    public override (double Whole, double LargestOfGroup) SquaredNorms()
    {
        var layout = System.Layout;
        var (ones, back) = (layout.NewTable<T>(arena), layout.NewTable<T>(arena));
        for (int line = 0; line < ones.Rows; line++)
        {
            ones[line].Span[..layout.Width].Fill(T.One);
        }

        bool areAlike = System.MostViews > AlikeViews && System.Weights.IsEmpty;
        double total = 0, largest = 0, counted = 0;
        for (int group = 0; group < (areAlike ? 1 : System.Groups); group++)
        {
            poller.Poll();
            total += Misfit(ones, default, System.ViewsOf(group)).Square;
            back.Flat.Span.Clear();
            AddGradient(new(back, T.One), default);
            (largest, counted) = (Math.Max(largest, Lines<T>.LargestSize(back.Flat)), counted + views.Length);
        }

        return (total / layout.Entries * System.Detector.Views / counted, largest * (areAlike ? AlikeFactor : 1));
    }

    protected override void Project(Table<T> x, Buffer<int> all)
    {
        for (int first = 0; first < all.Length; first += System.MostViews)
        {
            views = all.Slice(first, Math.Min(System.MostViews, all.Length - first));
            projector.Project(x, poller.Team, parts = projector.Aim(views, poller.Team));
            poller.Team.Run(comparing, parts);
        }
    }

    private void CompareLines(Part part)
    {
        for (int k = 0; k < views.Length; k++)
        {
            for (var (line, end) = part.Of(lines); line < end; line++)
            {
                projector.Views.ReadRow(k, line, residuals[k * lines + line]);
                Compare(views[k], line, residuals[k * lines + line], scratch[part.Of(lines).First]);
            }
        }
    }

    private void WriteViews(Part part)
    {
        for (var (k, end) = part.Of(views.Length); k < end; k++)
        {
            projector.Views.Write(k, residuals.Slice(k * lines, lines).Flat);
        }
    }
}
