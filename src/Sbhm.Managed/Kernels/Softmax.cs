namespace Sbhm.Engine.Kernels;

/// <summary>The entropy's mirror map, x = e^ξ / Σ w e^ξ.</summary>
internal static unsafe class Softmax
{
    /// <summary>Adding this rounds a double to an integer and leaves that integer in the low bits.</summary>
    public const double Rounder = 3L << 51;

    // Far below any density that matters, and far enough above underflow that products with it stay normal:
    // subnormal operands are many times slower.
    private const double LowestExponent = -300;

    public static void Apply(ReadOnlySpan<double> xi, ReadOnlySpan<double> weights, Span<double> x)
    {
        fixed (double* source = xi[..x.Length], w = weights[..x.Length], target = x)
        {
            double largest = Vectors.Largest(xi);
            Vectors.Scale(x, 1 / Loop.Sum(new Exponentials(source, largest, w, target), x.Length));
        }
    }

    /// <summary>
    /// e^t for t in [-700, 0], as 2^k·e^r with |r| ≤ ln(2)/2. The polynomial is the Chebyshev interpolant of degree 9,
    /// and the relative error is below 1e-13.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static V Exp<V>(V t) where V : unmanaged, IRowLanes<V>
    {
        V biased = V.MultiplyAdd(t, V.Broadcast(1.4426950408889634), V.Broadcast(Rounder + 1023));
        V r = V.MultiplyAdd(biased - V.Broadcast(Rounder + 1023), V.Broadcast(-0.6931471805599453), t), square = r * r;
        V even = V.MultiplyAdd(V.Broadcast(2.488462582529225e-05), square, V.Broadcast(0.0013888801400235061));
        V odd = V.MultiplyAdd(V.Broadcast(2.7632791582662333e-06), square, V.Broadcast(0.00019841190330031338));
        even = V.MultiplyAdd(even, square, V.Broadcast(0.04166666704280246));
        odd = V.MultiplyAdd(odd, square, V.Broadcast(0.008333333367516108));
        even = V.MultiplyAdd(even, square, V.Broadcast(0.4999999999943408));
        odd = V.MultiplyAdd(odd, square, V.Broadcast(0.16666666666615237));
        even = V.MultiplyAdd(even, square, V.Broadcast(1.0000000000000135));
        odd = V.MultiplyAdd(odd, square, V.Broadcast(1.0000000000000013));
        return V.MultiplyAdd(odd, r, even) * V.LowBitsAsExponent(biased);
    }

    private readonly struct Exponentials(double* xi, double shift, double* weights, double* x) : ISumBody
    {
        [MethodImpl(AggressiveInlining)]
        public V At<V>(nint j, V sum) where V : unmanaged, IRowLanes<V>
        {
            V value = Exp(V.Max(V.Broadcast(LowestExponent), V.Load(xi + j) - V.Broadcast(shift)));
            V.Store(x + j, value);
            return V.MultiplyAdd(V.Load(weights + j), value, sum);
        }
    }
}
