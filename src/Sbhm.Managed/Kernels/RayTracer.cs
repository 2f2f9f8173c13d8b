namespace Sbhm.Engine.Kernels;

/// <summary>The line x·Cos − y·Sin = Offset, where x counts columns and y rows from pixel size/2.</summary>
internal readonly record struct Ray(double Cos, double Sin, double Offset);

/// <summary>
/// Joseph's projector: a ray crosses each row (or, if it runs flatter than 45°, each column) of the image once, and
/// takes the two nearest pixels there by linear interpolation.
/// </summary>
internal static unsafe class RayTracer
{
    /// <summary>Writes at most 2·size entries.</summary>
    public static Row Trace(Ray ray, int size, double* values, int* indices)
    {
        bool steep = Math.Abs(ray.Cos) >= Math.Abs(ray.Sin);
        double across = 1 / (steep ? ray.Cos : -ray.Sin), slope = (steep ? ray.Sin : -ray.Cos) * across;
        double middle = size / 2, origin = middle + ray.Offset * across - middle * slope;

        // Only the lines on which -1 < origin + line·slope < size have any weight.
        double first = 0, end = origin > -1 && origin < size ? size : 0;
        if (slope != 0)
        {
            double a = (-1 - origin) / slope, b = (size - origin) / slope;
            first = Math.Clamp(Math.Ceiling(Math.Min(a, b)), 0, size);
            end = Math.Clamp(Math.Floor(Math.Max(a, b)) + 1, first, size);
        }

        // Lines outside the range get zero weights, so it can grow to whole registers.
        int lines = Math.Min(size, ((int)(end - first) + 7) & ~7);
        var crossings = new Crossings
        {
            FirstLine = Math.Min(first, size - lines),
            Origin = origin,
            Slope = slope,
            Length = Math.Abs(across),
            LastCell = size - 2,
            LineStride = steep ? size : 1,
            CellStride = steep ? 1 : size,
            Values = values,
            Indices = indices,
        };
        Loop.Each(crossings, lines);
        return new(values, indices, 2 * lines);
    }

    private struct Crossings : ILoopBody
    {
        public double FirstLine, Origin, Slope, Length, LastCell, LineStride, CellStride;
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
            V pixel =
                V.MultiplyAdd(cell, V.Broadcast(CellStride), V.MultiplyAdd(line, V.Broadcast(LineStride), rounder));
            V.StoreLowBits(Indices + 2 * k, pixel, pixel + V.Broadcast(CellStride));
        }
    }
}
