namespace Sbhm.Engine.Kernels;

/// <summary>An entry of a filter that is not zero, and how far from the output's place it reads.</summary>
internal readonly record struct Tap(nint Offset, double Weight);

/// <summary>Correlation along lines. Sources must be readable up to a register past their end.</summary>
internal static unsafe class LineFilters
{
    /// <summary>The entries that the widest loop takes at once. Lines are padded to a multiple of it.</summary>
    public const int Block = 32;

    /// <summary>target[j] = Σ weight·source[j + offset].</summary>
    public static void Real(Buffer<Tap> taps, double* source, double* target, int count) =>
        Cpu.Run<RealFilter, bool>(new(taps.Pointer, taps.Length, source, target, count));

    /// <summary>The same in place, for consecutive complex taps on a line whose two parts lie apart.</summary>
    public static void Complex(double* tapsReal, double* tapsImaginary, int taps, double* real, double* imaginary,
        int count) =>
        Cpu.Run<ComplexFilter, bool>(new(tapsReal, tapsImaginary, taps, real, imaginary, count));

    private readonly struct RealFilter(Tap* taps, nint tapCount, double* source, double* target, nint count)
        : ILaneCode<bool>
    {
        [MethodImpl(NoInlining | AggressiveOptimization)]
        public bool Run<V>()
            where V : unmanaged, IRowLanes<V>
        {
            for (nint j = 0; j < count; j += 4 * V.Count)
            {
                V a = default, b = default, c = default, d = default;
                for (Tap* tap = taps, end = taps + tapCount; tap < end; tap++)
                {
                    double* from = source + j + tap->Offset;
                    V weight = V.Broadcast(tap->Weight);
                    a = V.MultiplyAdd(weight, V.Load(from), a);
                    b = V.MultiplyAdd(weight, V.Load(from + V.Count), b);
                    c = V.MultiplyAdd(weight, V.Load(from + 2 * V.Count), c);
                    d = V.MultiplyAdd(weight, V.Load(from + 3 * V.Count), d);
                }

                V.Store(target + j, a);
                V.Store(target + j + V.Count, b);
                V.Store(target + j + 2 * V.Count, c);
                V.Store(target + j + 3 * V.Count, d);
            }

            return true;
        }
    }

    private readonly struct ComplexFilter(
        double* tapsReal, double* tapsImaginary, nint taps, double* real, double* imaginary, nint count)
            : ILaneCode<bool>
    {
        [MethodImpl(NoInlining | AggressiveOptimization)]
        public bool Run<V>()
            where V : unmanaged, IRowLanes<V>
        {
            // Unaligned loads cost more than multiply-adds, so taps that lie a register apart share theirs.
            double* tapReal = tapsReal, tapImaginary = tapsImaginary;
            nint length = taps, phases = Math.Min(taps, V.Count);
            for (double* re = real, im = imaginary; re < real + count; re += 2 * V.Count, im += 2 * V.Count)
            {
                V rr0 = default, ii0 = default, ri0 = default, ir0 = default;
                V rr1 = default, ii1 = default, ri1 = default, ir1 = default;
                for (nint first = 0; first < phases; first++)
                {
                    V re0 = V.Load(re + first), im0 = V.Load(im + first);
                    for (nint k = first; k < length; k += V.Count)
                    {
                        V a = V.Broadcast(tapReal[k]), b = V.Broadcast(tapImaginary[k]);
                        V re1 = V.Load(re + k + V.Count), im1 = V.Load(im + k + V.Count);
                        rr0 = V.MultiplyAdd(a, re0, rr0);
                        ii0 = V.MultiplyAdd(b, im0, ii0);
                        ri0 = V.MultiplyAdd(a, im0, ri0);
                        ir0 = V.MultiplyAdd(b, re0, ir0);
                        rr1 = V.MultiplyAdd(a, re1, rr1);
                        ii1 = V.MultiplyAdd(b, im1, ii1);
                        ri1 = V.MultiplyAdd(a, im1, ri1);
                        ir1 = V.MultiplyAdd(b, re1, ir1);
                        (re0, im0) = (re1, im1);
                    }
                }

                V.Store(re, rr0 - ii0);
                V.Store(im, ri0 + ir0);
                V.Store(re + V.Count, rr1 - ii1);
                V.Store(im + V.Count, ri1 + ir1);
            }

            return true;
        }
    }
}
