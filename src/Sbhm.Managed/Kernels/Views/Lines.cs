using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Sbhm.Engine.Kernels.Views;

/// <summary>Arithmetic on lines of floats or doubles. The first span sets the length.</summary>
internal static unsafe class Lines<T>
    where T : unmanaged, INumber<T>
{
    /// <summary>target += factor·source.</summary>
    public static void AddScaled(Span<T> target, T factor, ReadOnlySpan<T> source)
    {
        fixed (T* to = target, from = source[..target.Length])
        {
            Cpu.RunWindows<T, ScaledSum>(new(to, factor, from, target.Length));
        }
    }

    /// <summary>target = factor·source.</summary>
    public static void Scale(Span<T> target, T factor, ReadOnlySpan<T> source)
    {
        int j = 0;
        for (; j <= target.Length - Vector<T>.Count; j += Vector<T>.Count)
        {
            (new Vector<T>(source[j..]) * factor).CopyTo(target[j..]);
        }

        for (; j < target.Length; j++)
        {
            target[j] = factor * source[j];
        }
    }

    public static void Multiply(Span<T> target, ReadOnlySpan<T> a, ReadOnlySpan<T> b)
    {
        fixed (T* to = target, left = a[..target.Length], right = b[..target.Length])
        {
            Cpu.RunWindows<T, Product>(new(to, left, right, target.Length));
        }
    }

    public static double Dot(ReadOnlySpan<T> a, ReadOnlySpan<T> b)
    {
        T sum;
        fixed (T* left = a, right = b[..a.Length])
        {
            Cpu.RunWindows<T, SumOfProducts>(new(left, right, a.Length, &sum));
        }

        return double.CreateTruncating(sum);
    }

    /// <summary>target = max(target, source).</summary>
    public static void Raise(Span<T> target, ReadOnlySpan<T> source)
    {
        for (int j = 0; j < target.Length; j++)
        {
            target[j] = T.MaxNative(target[j], source[j]);
        }
    }

    /// <summary>Of a whole number of cache lines.</summary>
    public static double LargestSize(ReadOnlySpan<T> values)
    {
        Vector<T> largest = default;
        for (int j = 0; j < values.Length; j += Vector<T>.Count)
        {
            largest = Vector.MaxNative(largest, Vector.Abs(new Vector<T>(values[j..])));
        }

        T most = T.Zero;
        for (int lane = 0; lane < Vector<T>.Count; lane++)
        {
            most = T.MaxNative(most, largest[lane]);
        }

        return double.CreateTruncating(most);
    }

    /// <summary>target = factor·source.</summary>
    public static void FromDoubles(Span<T> target, double factor, ReadOnlySpan<double> source)
    {
        int j = 0;
        for (; typeof(T) == typeof(float) && j <= target.Length - Vector<T>.Count; j += Vector<T>.Count)
        {
            Vector<double> low = new(source[j..]), high = new(source[(j + Vector<double>.Count)..]);
            Vector.Narrow(low * factor, high * factor).As<float, T>().CopyTo(target[j..]);
        }

        for (; j < target.Length; j++)
        {
            target[j] = T.CreateTruncating(factor * source[j]);
        }
    }

    /// <summary>target = factor·source.</summary>
    public static void ToDoubles(Span<double> target, double factor, ReadOnlySpan<T> source)
    {
        int j = 0;
        for (; typeof(T) == typeof(float) && j <= target.Length - Vector<T>.Count; j += Vector<T>.Count)
        {
            Vector.Widen(new Vector<T>(source[j..]).As<T, float>(), out var low, out var high);
            (low * factor).CopyTo(target[j..]);
            (high * factor).CopyTo(target[(j + Vector<double>.Count)..]);
        }

        for (; j < target.Length; j++)
        {
            target[j] = factor * double.CreateTruncating(source[j]);
        }
    }

    /// <summary>Reads in order what a kernel will read across, since the hardware foresees only the first.</summary>
    public static void Prefetch(Buffer<T> values)
    {
        for (nint j = 0; j < values.Length; j += 64 / sizeof(T))
        {
            Cpu.Prefetch(values.Pointer + j);
        }
    }

    /// <summary>Writes some columns of a square image as the first lines of the target, in tiles.</summary>
    public static void Transpose(Table<T> image, Table<T> target, int size, int firstColumn, int endColumn)
    {
        // An image with a longer side than this is not in the cache.
        const int Tile = 16, Prefetched = 400;
        nint stride = image.Width;
        for (int top = 0; top < size; top += Tile)
        {
            for (int left = firstColumn; left < endColumn; left += Tile)
            {
                int right = Math.Min(endColumn, left + Tile), bottom = Math.Min(size, top + Tile);
                T* from = image.Pointer + top * stride + left,
                    to = target.Pointer + (left - firstColumn) * stride + top;
                for (nint line = 0; line < Tile && size > Prefetched; line++)
                {
                    Cpu.Prefetch(from + (Tile + line) * stride);
                }
                if (sizeof(T) == 4 && right - left + bottom - top == 2 * Tile)
                {
                    for (nint i = 0; i < Tile; i += 4)
                    {
                        for (nint j = 0; j < Tile; j += 4)
                        {
                            TransposeFour((float*)from + j * stride + i, (float*)to + i * stride + j, stride);
                        }
                    }

                    continue;
                }

                for (nint i = 0; i < right - left; i++)
                {
                    for (nint j = 0; j < bottom - top; j++)
                    {
                        to[i * stride + j] = from[j * stride + i];
                    }
                }
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void TransposeFour(float* from, float* to, nint stride)
    {
        var (a, b) = Interleave(Vector128.Load(from), Vector128.Load(from + 2 * stride));
        var (c, d) = Interleave(Vector128.Load(from + stride), Vector128.Load(from + 3 * stride));
        var (first, second) = Interleave(a, c);
        var (third, fourth) = Interleave(b, d);
        first.Store(to);
        second.Store(to + stride);
        third.Store(to + 2 * stride);
        fourth.Store(to + 3 * stride);
    }

    [MethodImpl(AggressiveInlining)]
    private static (Vector128<float> Low, Vector128<float> High) Interleave(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? (Sse.UnpackLow(a, b), Sse.UnpackHigh(a, b))
        : AdvSimd.Arm64.IsSupported ? (AdvSimd.Arm64.ZipLow(a, b), AdvSimd.Arm64.ZipHigh(a, b))
        : (Vector128.Create(a[0], b[0], a[1], b[1]), Vector128.Create(a[2], b[2], a[3], b[3]));

    private readonly struct ScaledSum(T* target, T factor, T* source, nint count) : IWindowCode<T>
    {
        [MethodImpl(AggressiveInlining)]
        public void Run<V>()
            where V : unmanaged, IWindowLanes<V, T>
        {
            nint j = 0;
            for (; j <= count - V.Count; j += V.Count)
            {
                V.Store(target + j, V.MultiplyAdd(V.Broadcast(factor), V.Load(source + j), V.Load(target + j)));
            }

            for (; j < count; j++)
            {
                target[j] += factor * source[j];
            }
        }
    }

    private readonly struct Product(T* target, T* a, T* b, nint count) : IWindowCode<T>
    {
        [MethodImpl(AggressiveInlining)]
        public void Run<V>()
            where V : unmanaged, IWindowLanes<V, T>
        {
            nint j = 0;
            for (; j <= count - V.Count; j += V.Count)
            {
                V.Store(target + j, V.Load(a + j) * V.Load(b + j));
            }

            for (; j < count; j++)
            {
                target[j] = a[j] * b[j];
            }
        }
    }

    private readonly struct SumOfProducts(T* a, T* b, nint count, T* result) : IWindowCode<T>
    {
        [MethodImpl(AggressiveInlining)]
        public void Run<V>()
            where V : unmanaged, IWindowLanes<V, T>
        {
            V sum = default;
            nint j = 0;
            for (; j <= count - V.Count; j += V.Count)
            {
                sum = V.MultiplyAdd(V.Load(a + j), V.Load(b + j), sum);
            }

            for (*result = V.Sum(sum); j < count; j++)
            {
                *result += a[j] * b[j];
            }
        }
    }
}
