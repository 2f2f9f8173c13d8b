namespace Sbhm.Engine.Kernels;

/// <summary>The line x·Cos − y·Sin = Offset, where x counts columns and y rows from pixel size/2.</summary>
internal readonly record struct Ray(double Cos, double Sin, double Offset);

/// <summary>
/// A ray meets line l of the image at pixel Origin + l·Slope. The lines are rows if it is steep, and else columns. Only
/// those from First to End give it any weight.
/// </summary>
internal readonly record struct Crossings(bool IsSteep, double Origin, double Slope, double Length, int First, int End)
{
    [MethodImpl(AggressiveInlining)]
    public static Crossings Of(Ray ray, int size)
    {
        bool steep = Math.Abs(ray.Cos) >= Math.Abs(ray.Sin);
        double across = 1 / (steep ? ray.Cos : -ray.Sin), slope = (steep ? ray.Sin : -ray.Cos) * across;
        double middle = size / 2, origin = middle + ray.Offset * across - middle * slope;
        var (first, end) = LinesBetween(origin, slope, -1, size);
        return new(steep, origin, slope, Math.Abs(across), first, end);
    }

    /// <summary>The lines on which low &lt; origin + line·slope &lt; size.</summary>
    [MethodImpl(AggressiveInlining)]
    public static (int First, int End) LinesBetween(double origin, double slope, double low, int size)
    {
        if (slope == 0)
        {
            return (0, origin > low && origin < size ? size : 0);
        }

        double a = (low - origin) / slope, b = (size - origin) / slope;
        double first = Math.Clamp(Math.Ceiling(double.MinNative(a, b)), 0, size);
        return ((int)first, (int)Math.Clamp(Math.Floor(double.MaxNative(a, b)) + 1, first, size));
    }
}

/// <summary>
/// Joseph's projector: a ray crosses each row (or, if it runs flatter than 45°, each column) of the image once, and
/// takes the two nearest pixels there by linear interpolation.
/// </summary>
internal static unsafe class RayTracer
{
    /// <summary>Writes at most 2·size entries.</summary>
    public static Row Trace(Ray ray, int size, double* values, int* indices, int firstPixel = 0)
    {
        var (steep, origin, slope, length, first, end) = Crossings.Of(ray, size);

        // Lines outside the range get zero weights, so it can grow to whole registers.
        int lines = Math.Min(size, (end - first + 7) & ~7);
        var crossings = new Weights
        {
            FirstLine = Math.Min(first, size - lines),
            Origin = origin,
            Slope = slope,
            Length = length,
            LastCell = size - 2,
            LineStride = steep ? size : 1,
            CellStride = steep ? 1 : size,
            FirstPixel = Softmax.Rounder + firstPixel,
            Values = values,
            Indices = indices,
        };
        Loop.Each(crossings, lines);
        return new(values, indices, 2 * lines);
    }

    private struct Weights : ILoopBody
    {
        public double FirstLine, Origin, Slope, Length, LastCell, LineStride, CellStride, FirstPixel;
        public double* Values;
        public int* Indices;

        [MethodImpl(AggressiveInlining)]
        public readonly void At<V>(nint k) where V : unmanaged, IRowLanes<V>
        {
            V rounder = V.Broadcast(Softmax.Rounder), length = V.Broadcast(Length);
            V line = V.Broadcast(FirstLine + k) + V.Ramp;
            V position = V.MultiplyAdd(line, V.Broadcast(Slope), V.Broadcast(Origin));
            V cell = V.Min(V.Max(position - V.Broadcast(0.5), default), V.Broadcast(LastCell)) + rounder - rounder;
            V past = (position - cell) * length;
            V.Store(Values + 2 * k, V.Max(length - V.Abs(past), default));
            V.Store(Values + 2 * k + V.Count, V.Max(length - V.Abs(past - length), default));
            V start = V.MultiplyAdd(line, V.Broadcast(LineStride), V.Broadcast(FirstPixel));
            V pixel = V.MultiplyAdd(cell, V.Broadcast(CellStride), start);
            V.StoreLowBits(Indices + 2 * k, pixel, pixel + V.Broadcast(CellStride));
        }
    }
}
