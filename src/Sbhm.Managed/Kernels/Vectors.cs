using System.Numerics;

namespace Sbhm.Engine.Kernels;

/// <summary>Whole-vector arithmetic. The first span sets the length; a target may be one of the sources.</summary>
internal static unsafe class Vectors
{
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        fixed (double* left = a, right = b[..a.Length])
        {
            return Loop.Sum(new Product(left, right), a.Length);
        }
    }

    public static double SquaredNorm(ReadOnlySpan<double> a) => Dot(a, a);

    /// <summary>Σ w a².</summary>
    public static double WeightedSquare(ReadOnlySpan<double> a, ReadOnlySpan<double> weights)
    {
        fixed (double* values = a, w = weights[..a.Length])
        {
            return Loop.Sum(new WeightedProduct(values, w), a.Length);
        }
    }

    /// <summary>Of at least one value.</summary>
    public static double Largest(ReadOnlySpan<double> values)
    {
        fixed (double* first = &values[0])
        {
            return Cpu.Run<Maximum, double>(new(first, values.Length));
        }
    }

    /// <summary>That of each entry with the one so many further on; 0 for zeros.</summary>
    public static double Correlation(ReadOnlySpan<double> values, int lag) =>
        SquaredNorm(values) is > 0 and double square ? Dot(values[lag..], values) / square : 0;

    public static double LargestSize(ReadOnlySpan<double> values)
    {
        double largest = 0;
        foreach (double value in values)
        {
            largest = Math.Max(largest, Math.Abs(value));
        }

        return largest;
    }

    /// <summary>target = a + factor·b.</summary>
    public static void AddScaled(Span<double> target, ReadOnlySpan<double> a, double factor, ReadOnlySpan<double> b)
    {
        fixed (double* result = target, left = a[..target.Length], right = b[..target.Length])
        {
            Loop.Each(new ScaledSum(result, left, factor, right), target.Length);
        }
    }

    /// <summary>target = own·target + factor·b.</summary>
    public static void Combine(Span<double> target, double own, double factor, ReadOnlySpan<double> b)
    {
        fixed (double* result = target, right = b[..target.Length])
        {
            Loop.Each(new Combination(result, own, factor, right), target.Length);
        }
    }

    public static void Scale(Span<double> target, double factor)
    {
        fixed (double* values = target)
        {
            Loop.Each(new Scaling(values, factor), target.Length);
        }
    }

    /// <summary>target *= factors, entry by entry. No factors stand for ones.</summary>
    public static void Multiply(Span<double> target, ReadOnlySpan<double> factors)
    {
        if (!factors.IsEmpty)
        {
            Multiply(target, target, factors);
        }
    }

    public static void Multiply(Span<double> target, ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        fixed (double* result = target, left = a[..target.Length], right = b[..target.Length])
        {
            Loop.Each(new EntryProduct(result, left, right), target.Length);
        }
    }

    /// <summary>counts = first, first + 1, ..., and their reciprocals.</summary>
    public static void Harmonic(double first, Span<double> counts, Span<double> reciprocals)
    {
        fixed (double* rising = counts, falling = reciprocals[..counts.Length])
        {
            Loop.Each(new Counting(first, rising, falling), counts.Length);
        }
    }

    public static void Widen(Span<double> target, ReadOnlySpan<float> source)
    {
        fixed (double* wide = target)
        fixed (float* narrow = source[..target.Length])
        {
            Loop.Each(new Widening(wide, narrow), target.Length);
        }
    }

    public static void Narrow(Span<int> target, ReadOnlySpan<long> source)
    {
        int k = 0;
        for (; k <= target.Length - Vector<int>.Count; k += Vector<int>.Count)
        {
            Vector.Narrow(new Vector<long>(source[k..]), new Vector<long>(source[(k + Vector<long>.Count)..]))
                .CopyTo(target[k..]);
        }

        for (; k < target.Length; k++)
        {
            target[k] = (int)source[k];
        }
    }

    /// <summary>Whether every entry is above the one before.</summary>
    public static bool Rises<T>(ReadOnlySpan<T> values) where T : unmanaged, IBinaryInteger<T>
    {
        int k = 1;
        while (k <= values.Length - Vector<T>.Count
            && Vector.GreaterThanAll(new Vector<T>(values[k..]), new Vector<T>(values[(k - 1)..])))
        {
            k += Vector<T>.Count;
        }

        while (k < values.Length && values[k] > values[k - 1])
        {
            k++;
        }

        return k >= values.Length;
    }

    public static int FirstNegative(ReadOnlySpan<double> values) =>
        System.Runtime.InteropServices.MemoryMarshal.Cast<double,
            long>(values).IndexOfAnyInRange(long.MinValue + 1, -1);

    /// <summary>The position of the first NaN or infinity, or -1.</summary>
    public static int FirstNonFinite(ReadOnlySpan<double> values)
    {
        if (!double.IsFinite(SquaredNorm(values)))
        {
            for (int j = 0; j < values.Length; j++)
            {
                if (!double.IsFinite(values[j]))
                {
                    return j;
                }
            }
        }

        return -1;
    }

    internal readonly struct Product(double* a, double* b) : ISumBody
    {
        [MethodImpl(AggressiveInlining)]
        public V At<V>(nint j, V sum) where V : unmanaged, IRowLanes<V> =>
            V.MultiplyAdd(V.Load(a + j), V.Load(b + j), sum);
    }

    private readonly struct WeightedProduct(double* a, double* weights) : ISumBody
    {
        [MethodImpl(AggressiveInlining)]
        public V At<V>(nint j, V sum) where V : unmanaged, IRowLanes<V> =>
            V.MultiplyAdd(V.Load(a + j), V.Load(a + j) * V.Load(weights + j), sum);
    }

    internal readonly struct ScaledSum(double* target, double* a, double factor, double* b) : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j) where V : unmanaged, IRowLanes<V> =>
            V.Store(target + j, V.MultiplyAdd(V.Broadcast(factor), V.Load(b + j), V.Load(a + j)));
    }

    private readonly struct Combination(double* target, double own, double factor, double* b) : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j) where V : unmanaged, IRowLanes<V> =>
            V.Store(target + j,
                V.MultiplyAdd(V.Broadcast(factor), V.Load(b + j), V.Broadcast(own) * V.Load(target + j)));
    }

    private readonly struct Scaling(double* values, double factor) : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j) where V : unmanaged, IRowLanes<V> =>
            V.Store(values + j, V.Load(values + j) * V.Broadcast(factor));
    }

    private readonly struct EntryProduct(double* target, double* a, double* b) : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j) where V : unmanaged, IRowLanes<V> =>
            V.Store(target + j, V.Load(a + j) * V.Load(b + j));
    }

    private readonly struct Counting(double first, double* counts, double* reciprocals) : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j) where V : unmanaged, IRowLanes<V>
        {
            V count = V.Broadcast(first + j) + V.Ramp;
            V.Store(counts + j, count);
            V.Store(reciprocals + j, V.Broadcast(1) / count);
        }
    }

    private readonly struct Widening(double* target, float* source) : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j) where V : unmanaged, IRowLanes<V> => V.Store(target + j, V.Widen(source + j));
    }

    private readonly struct Maximum(double* values, int count) : ILaneCode<double>
    {
        [MethodImpl(NoInlining | AggressiveOptimization)]
        public double Run<V>() where V : unmanaged, IRowLanes<V>
        {
            V a = V.Broadcast(values[0]), b = a;
            nint j = 0;
            for (; j <= count - 2 * V.Count; j += 2 * V.Count)
            {
                a = V.Max(a, V.Load(values + j));
                b = V.Max(b, V.Load(values + j + V.Count));
            }

            V both = V.Max(a, b);
            double largest = values[0];
            for (int lane = 0; lane < V.Count; lane++)
            {
                largest = double.MaxNative(largest, ((double*)&both)[lane]);
            }

            for (; j < count; j++)
            {
                largest = double.MaxNative(largest, values[j]);
            }

            return largest;
        }
    }
}
