namespace Sbhm.Engine.Operators.Tomography;

/// <summary>A cone's whole products, in doubles. Those of some rows are made from their rays.</summary>
internal sealed class ConeProducts(ConeModel cone, Arena arena, Poller poller) : LinearMap(cone.Rows, cone.Columns)
{
    // Views share a pass over the volume: at least a few, and no more than this work between two polls.
    private const double WorkPerPoll = 5e8, FewestViews = 4, MostViews = 16;

    private readonly RowProducts byRays = new(cone, arena, poller);
    private readonly Buffer<int> views =
        arena.New<int>((int)Math.Clamp(WorkPerPoll / cone.Columns, FewestViews, MostViews));
    private readonly DetectorLayout detector = cone.Detector;

    public override void Forward(int first, ReadOnlySpan<double> x, Span<double> y)
    {
        if (y.Length != Rows)
        {
            byRays.Forward(first, x, y);
            return;
        }

        using var scratch = new Arena();
        var (projector, volume) = Open(scratch, x);
        for (int view = 0; view < detector.Views; view += views.Length)
        {
            var chosen = ViewsFrom(view);
            projector.Project(volume, poller.Team, projector.Aim(chosen, poller.Team));
            for (int line = 0; line < chosen.Length * detector.Lines; line++)
            {
                projector.Views.ReadRow(line / detector.Lines, line % detector.Lines, y[detector.Row(view, line, 0)..]);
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

        using var scratch = new Arena();
        var (projector, volume) = Open(scratch, x);
        for (int view = 0; view < detector.Views; view += views.Length)
        {
            var chosen = ViewsFrom(view);
            for (int k = 0; k < chosen.Length; k++)
            {
                projector.Views.Write(k, y[detector.Row(view + k, 0, 0)..]);
            }

            projector.AddBack(new(volume, 1), default, poller.Team, projector.Aim(chosen, poller.Team));
        }

        Turning<double>.ToDoubles(cone.Layout, x, 1, volume);
    }

    public override void ClearColumnsOf(int first, int count, Span<double> x) => byRays.ClearColumnsOf(first, count, x);

    /// <summary>The turned copy is as large as x, so it is not kept.</summary>
    private (ConeProjector<double>, Table<double>) Open(Arena scratch, ReadOnlySpan<double> x)
    {
        var volume = cone.Layout.NewTable<double>(scratch);
        Turning<double>.FromDoubles(cone.Layout, volume, 1, x);
        return (new(cone, views.Length, scratch), volume);
    }

    private Buffer<int> ViewsFrom(int first)
    {
        poller.Poll();
        for (int k = 0; k < views.Length; k++)
        {
            views[k] = first + k;
        }

        return views.Slice(0, Math.Min(views.Length, detector.Views - first));
    }
}
