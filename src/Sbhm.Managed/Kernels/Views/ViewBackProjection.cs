using System.Numerics;

namespace Sbhm.Engine.Kernels.Views;

/// <summary>
/// Every so many rays of a view, far enough apart that a pixel feels only the two beside it. With x and y counted from
/// the first pixel, that pixel lies at ray Shift + Lateral(x, y)/Depth(x, y), and a ray at the distance d gives it
/// the share max(0, 1 − d·Depth·steepness).
/// </summary>
/// <param name="Start">Of its rays in the buffers, which have <see cref="RaySubset.Margin"/> zeros on both
/// sides.</param>
/// <param name="Rays">How many there are.</param>
/// <param name="Shift">In rays.</param>
/// <param name="Lateral">The distance from the central ray.</param>
/// <param name="Depth">The distance between rays at a pixel.</param>
/// <param name="Steepness">That of every ray of a parallel beam.</param>
/// <param name="Split">The subsets of a view share the pixels out where Depth passes this.</param>
/// <param name="IsFar">Whether it serves the pixels from there on, or those before.</param>
internal readonly record struct RaySubset(
    int Start, int Rays, double Shift, Affine Lateral, Affine Depth, double Steepness, double Split, bool IsFar)
{
    public const int Margin = 32;
}

internal readonly record struct Affine(double AtZero, double PerColumn, double PerRow)
{
    [MethodImpl(AggressiveInlining)]
    public double At(double column, double row) => AtZero + column * PerColumn + row * PerRow;
}

/// <summary>
/// The transpose of <see cref="ViewProjection{T, TFan}"/> on a band of the image's rows, pixel by pixel, so that
/// nothing is scattered. A register of pixels sees less than a register of rays.
/// </summary>
internal unsafe struct ViewBackProjection<T, TFan> : IWindowCode<T>
    where T : unmanaged, INumber<T>
    where TFan : struct, ISwitch
{
    // Of all rows of a band. Their windows are found first, so that no row waits for its own.
    private const int MostBlocks = 256, MostRows = 8;

    public Buffer<RaySubset> Subsets;

    /// <summary>Each ray's value times its length, and for a fan its steepness.</summary>
    public T* Values, Steepness;

    /// <summary>A row for each of the band. They are added to in whole registers.</summary>
    public Table<T> Sums;
    public int Size, FirstRow;

    /// <summary>A band that stays in the first-level cache.</summary>
    public static int BandRows(int size) =>
        Math.Clamp(MostBlocks / ((size - 1) / Cpu.WindowLanes<T>() + 1), 1, MostRows);

    [MethodImpl(NoInlining | AggressiveOptimization)]
    [SkipLocalsInit]
    public readonly void Run<V>()
        where V : unmanaged, IWindowLanes<V, T>
    {
        int* starts = stackalloc int[MostBlocks + 16];
        T* fractions = stackalloc T[MostBlocks + 16];
        int blocks = (Size + V.Count - 1) / V.Count, most = MostBlocks / BandRows(Size);
        for (RaySubset* subset = Subsets.Pointer, last = subset + Subsets.Length; subset < last; subset++)
        {
            for (int first = 0; first < blocks; first += most)
            {
                if (TFan.IsOn)
                {
                    Diverging<V>(subset, first, Math.Min(blocks - first, most), starts, fractions);
                }
                else
                {
                    Parallel<V>(subset, first, Math.Min(blocks - first, most), starts, fractions);
                }
            }
        }
    }

    /// <summary>A block is far if all of its pixels are, in all rows of the band.</summary>
    [MethodImpl(AggressiveInlining)]
    private readonly (int First, int End) BlocksOf(RaySubset* subset, int first, int count, int lanes)
    {
        int row = FirstRow + (subset->Depth.PerRow < 0 ? Sums.Rows - 1 : 0);
        double rise = subset->Depth.PerColumn * lanes;
        double ahead = subset->Depth.At(first * lanes + (rise < 0 ? lanes - 1 : 0), row) - subset->Split;
        double crossing = rise == 0 ? (ahead >= 0 ? 0 : count) : 1 - ahead / rise;
        int border = double.ConvertToIntegerNative<int>(double.MinNative(count, double.MaxNative(0, crossing)));
        return subset->IsFar == rise < 0 ? (0, border) : (border, count);
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private readonly void Parallel<V>(RaySubset* subset, int first, nint count, int* starts, T* fractions)
        where V : unmanaged, IWindowLanes<V, T>
    {
        // The depth is 1. A fraction stays below 1 by enough that the last lane's position cannot round up.
        double step = subset->Lateral.PerColumn, least = double.MinNative(0, step * (V.Count - 1));
        double corner = subset->Shift + subset->Lateral.At(first * V.Count, 0) + least;
        V perBlock = Of<V>(step * V.Count), lowest = Of<V>(-V.Count - 1), highest = Of<V>(subset->Rays);
        V one = Of<V>(1), nearlyOne = Of<V>(1 - (sizeof(T) == 4 ? 4e-6 : 4e-15));
        for (int row = 0; row < Sums.Rows; row++)
        {
            V origin = Of<V>(corner + (FirstRow + row) * subset->Lateral.PerRow), block = V.Ramp;
            for (nint b = row * count, end = b + count; b < end; b += V.Count, block += Of<V>(V.Count))
            {
                V position = V.MultiplyAdd(block, perBlock, origin), start = V.Floor(position);
                V.Store(fractions + b, V.Min(nearlyOne, position - start));
                V.StoreWhole(starts + b, V.Min(highest, V.Max(lowest, start)));
            }
        }

        V offset = V.MultiplyAdd(V.Ramp, Of<V>(step), Of<V>(-least));
        V rise = Of<V>(subset->Steepness), fall = Of<V>(-subset->Steepness), foot = one + fall;
        T* values = Values + subset->Start;
        for (nint row = 0, b = 0; row < Sums.Rows; row++)
        {
            T* sums = Sums.Pointer + row * Sums.Width + first * V.Count;
            for (nint end = b + count; b < end; b++, sums += V.Count)
            {
                T* window = values + starts[b];
                V position = offset + V.Broadcast(fractions[b]), index = V.Index(position), past = V.Fraction(position);
                V before = V.Max(V.MultiplyAdd(past, fall, one), default);
                V after = V.Max(V.MultiplyAdd(past, rise, foot), default);
                V sum = V.MultiplyAdd(V.Pick(V.Load(window), index), before, V.Load(sums));
                V.Store(sums, V.MultiplyAdd(V.Pick(V.Load(window + 1), index), after, sum));
            }
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    [SkipLocalsInit]
    private readonly void Diverging<V>(RaySubset* subset, int first, int count, int* starts, T* shifts)
        where V : unmanaged, IWindowLanes<V, T>
    {
        V toSide = Of<V>(subset->Lateral.PerColumn), toDepth = Of<V>(subset->Depth.PerColumn), lanes = Of<V>(V.Count);
        V shift = Of<V>(subset->Shift), lowest = Of<V>(-V.Count - 1), highest = Of<V>(subset->Rays), one = Of<V>(1);
        var rows = stackalloc (T Lateral, T Depth)[MostRows];
        var (from, to) = BlocksOf(subset, first, count, V.Count);
        (first, count) = (first + from, to - from);
        if (count == 0)
        {
            return;
        }

        double lateral = subset->Lateral.At(first * V.Count, FirstRow), depth =
            subset->Depth.At(first * V.Count, FirstRow);
        V firstPixels = V.Ramp * lanes, lastPixels = firstPixels + Of<V>(V.Count - 1);
        for (nint row = 0; row < Sums.Rows; row++, lateral += subset->Lateral.PerRow, depth += subset->Depth.PerRow)
        {
            rows[row] = (T.CreateTruncating(lateral), T.CreateTruncating(depth));

            // The rays run one way along the whole row, so the same end of each block sees the first of its own.
            bool falls = subset->Lateral.PerColumn * depth < lateral * subset->Depth.PerColumn;
            V column = falls ? lastPixels : firstPixels;
            for (nint b = row * count, end = b + count; b < end; b += V.Count)
            {
                V position =
                    V.MultiplyAdd(column, toSide, Of<V>(lateral)) / V.MultiplyAdd(column, toDepth, Of<V>(depth));
                V start = V.Floor(position + shift);
                V.Store(shifts + b, shift - start);
                V.StoreWhole(starts + b, V.Min(highest, V.Max(lowest, start)));
                column = V.MultiplyAdd(lanes, lanes, column);
            }
        }

        T* values = Values + subset->Start, steepness = Steepness + subset->Start;
        for (nint row = 0, b = 0; row < Sums.Rows; row++)
        {
            V side = V.Broadcast(rows[row].Lateral), ahead = V.Broadcast(rows[row].Depth), column = V.Ramp;
            T* sums = Sums.Pointer + row * Sums.Width + first * V.Count;
            for (nint end = b + count; b < end; b++)
            {
                nint start = starts[b];
                V here = V.MultiplyAdd(column, toDepth, ahead);
                V position = V.MultiplyAdd(column, toSide, side) / here + V.Broadcast(shifts[b]);
                V index = V.Index(position), past = V.Fraction(position) * here;
                V before = V.MultiplyAdd(V.Pick(V.Load(steepness + start), index), past, one);
                V after = V.MultiplyAdd(V.Pick(V.Load(steepness + start + 1), index), here - past, one);
                V sum = V.MultiplyAdd(V.Pick(V.Load(values + start), index), V.Max(before, default), V.Load(sums));
                V.Store(sums, V.MultiplyAdd(V.Pick(V.Load(values + start + 1), index), V.Max(after, default), sum));
                sums += V.Count;
                column += lanes;
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static V Of<V>(double value)
        where V : unmanaged, IWindowLanes<V, T> => V.Broadcast(T.CreateTruncating(value));
}
