using System.Runtime.Intrinsics;

namespace Sbhm.Engine.Kernels;

/// <summary>The two real rows that stand for one complex row a: those that give Re(a·x) and Im(a·x).</summary>
internal static unsafe class ComplexParts
{
    /// <summary>
    /// For complex x, stored as (re, im) pairs: (Re a, −Im a) or (Im a, Re a). Writes 2·count values.
    /// </summary>
    public static void ForComplexUnknowns(double* a, bool aIsComplex, int count, bool imaginary, double* target)
    {
        var conjugate = Vector128.Create(1.0, -1.0);
        var swap = Vector128.Create(1L, 0L);
        for (nint k = 0; k < count; k++)
        {
            var entry = aIsComplex ? Vector128.Load(a + 2 * k) : Vector128.CreateScalar(a[k]);
            (imaginary ? Vector128.Shuffle(entry, swap) : entry * conjugate).Store(target + 2 * k);
        }
    }

    /// <summary>For real x: Re a or Im a.</summary>
    public static void ForRealUnknowns(double* a, int count, bool imaginary, double* target)
    {
        double* part = imaginary ? a + 1 : a;
        nint k = 0;
        for (; k + 1 < count; k += 2)
        {
            Vector128.Create(part[2 * k], part[2 * k + 2]).Store(target + k);
        }

        if (k < count)
        {
            target[k] = part[2 * k];
        }
    }
}
