namespace Sbhm;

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

    /// <summary>e^t for t in [-700, 0], as 2^k·e^r with |r| ≤ ln(2)/2 and a Taylor polynomial of degree 12.</summary>
    [MethodImpl(AggressiveInlining)]
    public static V Exp<V>(V t) where V : unmanaged, IRowLanes<V>
    {
        // ln 2 in two parts; the first is short enough that its product with k is exact.
        const double Ln2High = 0.693147180369123816490, Ln2Low = 1.90821492927058770002e-10;
        V biased = V.MultiplyAdd(t, V.Broadcast(1.4426950408889634), V.Broadcast(Rounder + 1023));
        V k = biased - V.Broadcast(Rounder + 1023);
        V r = V.MultiplyAdd(k, V.Broadcast(-Ln2Low), V.MultiplyAdd(k, V.Broadcast(-Ln2High), t));
        V square = r * r;
        V even = V.MultiplyAdd(V.Broadcast(1.0 / 479001600), square, V.Broadcast(1.0 / 3628800));
        V odd = V.MultiplyAdd(V.Broadcast(1.0 / 39916800), square, V.Broadcast(1.0 / 362880));
        even = V.MultiplyAdd(even, square, V.Broadcast(1.0 / 40320));
        odd = V.MultiplyAdd(odd, square, V.Broadcast(1.0 / 5040));
        even = V.MultiplyAdd(even, square, V.Broadcast(1.0 / 720));
        odd = V.MultiplyAdd(odd, square, V.Broadcast(1.0 / 120));
        even = V.MultiplyAdd(even, square, V.Broadcast(1.0 / 24));
        odd = V.MultiplyAdd(odd, square, V.Broadcast(1.0 / 6));
        even = V.MultiplyAdd(even, square, V.Broadcast(0.5));
        V series = V.MultiplyAdd(V.MultiplyAdd(odd, r, even), square, r) + V.Broadcast(1);
        return series * V.LowBitsAsExponent(biased);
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
