namespace Sbhm.Engine.Operators;

/// <summary>How a scan's y is laid out: by view, then by line of the detector, then along that line.</summary>
/// <param name="Angles">One for each view.</param>
/// <param name="Lines">Of the detector.</param>
/// <param name="Detectors">In a line.</param>
/// <param name="Center">Where the axis appears along a line.</param>
/// <param name="Radius">That of the grid's inscribed circle, in detectors.</param>
internal sealed record DetectorLayout(Buffer<double> Angles, int Lines, int Detectors, double Center, double Radius)
{
    public int Views => Angles.Length;

    public int Row(int view, int line, int detector) => (view * Lines + line) * Detectors + detector;

    /// <summary>The views in the order of their angles.</summary>
    public Buffer<int> ViewsByAngle(Arena arena)
    {
        var order = arena.New<int>(Views);
        for (int view = 0; view < Views; view++)
        {
            order[view] = view;
        }

        arena.Copy<double>(Angles).Span.Sort(order.Span);
        return order;
    }
}
