namespace Sbhm.Engine.Automatic.Stops;

/// <summary>The points of a path that were scored, in the order of their times, and the one that is x.</summary>
internal sealed class Curve(Arena arena)
{
    private readonly NativeList<PathPoint> points = new(arena);

    public ReadOnlySpan<PathPoint> Points => points.Span;

    public Score Score { get; set; }

    public int Chosen { get; private set; }

    public void Add(in PathPoint point) => points.Add(point);

    public void Add(ReadOnlySpan<PathPoint> more) =>
        more.CopyTo(points.Resize(Points.Length + more.Length)[^more.Length..]);

    /// <summary>After this, so many more points can be added without an exception.</summary>
    public void Reserve(int more) => points.Reserve(Points.Length + more);

    /// <summary>
    /// Adds the point if it is new. Degrees of freedom that it lacks are read off between its neighbours.
    /// </summary>
    public void Choose(PathPoint point)
    {
        Chosen = 0;
        while (Chosen < Points.Length && Points[Chosen].Time < point.Time)
        {
            Chosen++;
        }

        if (Chosen < Points.Length && Points[Chosen].Time == point.Time)
        {
            return;
        }

        if (double.IsNaN(point.ResidualDof) && Chosen > 0 && Chosen < Points.Length)
        {
            var (before, after) = (Points[Chosen - 1], Points[Chosen]);
            double share = (point.Time - before.Time) / (after.Time - before.Time);
            point = point with { ResidualDof = double.Lerp(before.ResidualDof, after.ResidualDof, share) };
        }

        points.Add(point);
        points.Span[Chosen..^1].CopyTo(points.Span[(Chosen + 1)..]);
        points.Span[Chosen] = point;
    }
}
