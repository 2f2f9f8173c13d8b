using System.Numerics;

namespace Sbhm.Engine.Hosting;

/// <summary>
/// Blackman and Vigna's xoshiro256**, seeded by splitmix64. A seed's numbers never change between releases.
/// </summary>
internal struct Generator
{
    private ulong a, b, c, d;

    public Generator(ulong seed) => (a, b, c, d) = (Mix(ref seed), Mix(ref seed), Mix(ref seed), Mix(ref seed));

    [MethodImpl(AggressiveInlining)]
    public ulong Next()
    {
        ulong result = BitOperations.RotateLeft(b * 5, 7) * 9, shifted = b << 17;
        c ^= a;
        d ^= b;
        b ^= c;
        a ^= d;
        c ^= shifted;
        d = BitOperations.RotateLeft(d, 45);
        return result;
    }

    /// <summary>The high word of a 128-bit product. Its bias, below count/2^64, is beyond any run's notice.</summary>
    [MethodImpl(AggressiveInlining)]
    public int Below(int count) => (int)Math.BigMul(Next(), (ulong)count, out _);

    /// <summary>In [0, 1).</summary>
    public double Fraction() => (Next() >> 11) * (1.0 / (1L << 53));

    /// <summary>Standard normal, by Marsaglia's polar method.</summary>
    public void FillNormal(Span<double> values)
    {
        for (int k = 0; k < values.Length;)
        {
            double u = 2 * Fraction() - 1, v = 2 * Fraction() - 1, square = u * u + v * v;
            if (square is > 0 and < 1)
            {
                double factor = Math.Sqrt(-2 * Math.Log(square) / square);
                (values[Math.Min(k + 1, values.Length - 1)], values[k]) = (v * factor, u * factor);
                k += 2;
            }
        }
    }

    /// <summary>For a small mean: the count of uniform numbers whose product stays above e^−mean.</summary>
    public int Poisson(double mean)
    {
        int count = 0;
        for (double product = Fraction(), least = Math.Exp(-mean); product > least; product *= Fraction())
        {
            count++;
        }

        return count;
    }

    /// <summary>Uniform in [-1, 1).</summary>
    public void FillCentered(Span<double> values)
    {
        foreach (ref double value in values)
        {
            value = 2 * Fraction() - 1;
        }
    }

    private static ulong Mix(ref ulong state)
    {
        ulong z = state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
