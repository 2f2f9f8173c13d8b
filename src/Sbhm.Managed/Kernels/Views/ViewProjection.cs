using System.Numerics;

namespace Sbhm.Engine.Kernels.Views;

/// <summary>
/// Neighbouring rays that cross each line of the image within one window of pixels. On line l, ray k is at
/// Origin + offset_k + (l − FirstLine)·(Slope + drift_k), and never before Origin + (l − FirstLine)·Slope.
/// </summary>
/// <param name="FirstRay">In its view.</param>
/// <param name="Count">At most the lanes of a register.</param>
/// <param name="FirstLine">Even.</param>
/// <param name="EndLine">Even.</param>
/// <param name="IsFlat">Whether its lines are the image's columns.</param>
/// <param name="Origin">In pixels.</param>
/// <param name="Slope">In pixels per line.</param>
internal readonly record struct Bundle(
    int FirstRay, int Count, int FirstLine, int EndLine, bool IsFlat, double Origin, double Slope);

/// <summary>
/// Joseph's projector for a register of rays at once, over a stripe of lines. Each bundle has a register of sums,
/// and in a fan one of offsets and one of drifts. Images have <see cref="GridLayout.Margin"/> zeros between their
/// lines.
/// </summary>
internal unsafe struct ViewProjection<T, TFan> : IWindowCode<T>
    where T : unmanaged, INumber<T>
    where TFan : struct, ISwitch
{
    public const int MostLines = 64;

    public Buffer<Bundle> Bundles;
    public T* Lanes, Sums;

    /// <summary>The stripe's first row, and its first column as a line.</summary>
    public T* Rows, Columns;
    public int Size, Stride, FirstLine, EndLine;

    /// <summary>Is added to every bundle's origin.</summary>
    public double Shift;

    [MethodImpl(NoInlining | AggressiveOptimization)]
    [SkipLocalsInit]
    public readonly void Run<V>()
        where V : unmanaged, IWindowLanes<V, T>
    {
        int* starts = stackalloc int[MostLines];
        T* fractions = stackalloc T[MostLines];
        V lowest = Of<V>(-2 * V.Count), highest = Of<V>(Size);
        nint stride = Stride;
        for (nint b = 0; b < Bundles.Length; b++)
        {
            Bundle* bundle = Bundles.Pointer + b;
            int first = Math.Max(FirstLine, bundle->FirstLine);
            nint lines = Math.Min(EndLine, bundle->EndLine) - first;
            if (lines <= 0)
            {
                continue;
            }

            // A window that lies outside the image is moved onto the zeros beside it.
            double passed = first - bundle->FirstLine;
            V slope = Of<V>(bundle->Slope), line = V.Ramp;
            V origin = Of<V>(bundle->Origin + Shift + passed * bundle->Slope);
            for (nint l = 0; l < lines; l += V.Count, line += Of<V>(V.Count))
            {
                V position = V.MultiplyAdd(line, slope, origin), start = V.Floor(position);
                V.Store(fractions + l, position - start);
                V.StoreWhole(starts + l, V.Min(highest, V.Max(lowest, start)));
            }

            V drift = TFan.IsOn ? V.Load(Lanes + (2 * b + 1) * V.Count) : default;
            V offset = TFan.IsOn ? V.MultiplyAdd(drift, Of<V>(passed), V.Load(Lanes + 2 * b * V.Count)) : V.Load(Lanes);
            V even = V.Load(Sums + b * V.Count), odd = default;
            T* pixels = (bundle->IsFlat ? Columns : Rows) + (first - FirstLine) * stride;
            for (nint l = 0; l < lines; l += 2, pixels += 2 * stride)
            {
                even += Crossing(pixels + starts[l], offset + V.Broadcast(fractions[l]));
                offset = TFan.IsOn ? offset + drift : offset;
                odd += Crossing(pixels + stride + starts[l + 1], offset + V.Broadcast(fractions[l + 1]));
                offset = TFan.IsOn ? offset + drift : offset;
            }

            V.Store(Sums + b * V.Count, even + odd);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static V Crossing<V>(T* window, V position)
        where V : unmanaged, IWindowLanes<V, T>
    {
        V low = V.Load(window), high = V.Load(window + (V.PicksFromTwo ? V.Count : 1)), index = V.Index(position);
        V before = V.PicksFromTwo ? V.Pick(low, high, index) : V.Pick(low, index);
        V after = V.PicksFromTwo ? V.Pick(low, high, V.Next(index)) : V.Pick(high, index);
        return V.MultiplyAdd(V.Fraction(position), after - before, before);
    }

    [MethodImpl(AggressiveInlining)]
    private static V Of<V>(double value)
        where V : unmanaged, IWindowLanes<V, T> => V.Broadcast(T.CreateTruncating(value));
}
