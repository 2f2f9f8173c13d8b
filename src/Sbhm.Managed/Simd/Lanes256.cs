using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Sbhm.Engine.Simd;

/// <summary>AVX2 with FMA. Gathers are plain loads, which beat the gather instruction on most CPUs.</summary>
internal readonly unsafe struct Lanes256(Vector256<double> value) : IRowLanes<Lanes256>
{
    public readonly Vector256<double> Value = value;

    public static int Count => 4;

    public static Lanes256 Ramp => new(Vector256<double>.Indices);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Broadcast(double value) => new(Vector256.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Load(double* source) => new(Vector256.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static void Store(double* target, Lanes256 value) => value.Value.Store(target);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator +(Lanes256 a, Lanes256 b) => new(a.Value + b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator -(Lanes256 a, Lanes256 b) => new(a.Value - b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator *(Lanes256 a, Lanes256 b) => new(a.Value * b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator /(Lanes256 a, Lanes256 b) => new(a.Value / b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 MultiplyAdd(Lanes256 a, Lanes256 b, Lanes256 c) =>
        new(Vector256.MultiplyAddEstimate(a.Value, b.Value, c.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Min(Lanes256 a, Lanes256 b) => new(Vector256.MinNative(a.Value, b.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Max(Lanes256 a, Lanes256 b) => new(Vector256.MaxNative(a.Value, b.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 WhereGreater(Lanes256 a, Lanes256 b, Lanes256 value) =>
        new(Vector256.GreaterThan(a.Value, b.Value) & value.Value);

    [MethodImpl(AggressiveInlining)]
    public static double Sum(Lanes256 value) => Lanes128.Sum(new(value.Value.GetLower() + value.Value.GetUpper()));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Sqrt(Lanes256 value) => new(Vector256.Sqrt(value.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Abs(Lanes256 value) => new(Vector256.Abs(value.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Widen(float* source) => new(Avx.ConvertToVector256Double(Vector128.Load(source)));

    [MethodImpl(AggressiveInlining)]
    public static void Narrow(float* target, Lanes256 value) => Avx.ConvertToVector128Single(value.Value).Store(target);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Gather(double* table, int* indices) =>
        new(Vector256.Create(Lanes128.Gather(table, indices).Value, Lanes128.Gather(table, indices + 2).Value));

    [MethodImpl(AggressiveInlining)]
    public static (Lanes256 First, Lanes256 Second) GatherPairs(double* pairs, int* indices)
    {
        Vector256<double> even = TwoPairs(pairs, indices), odd = TwoPairs(pairs, indices + 1);
        return (new(Avx.UnpackLow(even, odd)), new(Avx.UnpackHigh(even, odd)));
    }

    /// <summary>The pairs at indices[0] and indices[2].</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> TwoPairs(double* pairs, int* indices) =>
        Vector256.Create(
            Vector128.Load(pairs + 2 * Padding.Slot(indices[0])), Vector128.Load(pairs + 2 * Padding.Slot(indices[2])));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 LowBitsAsExponent(Lanes256 value) => new((value.Value.AsInt64() << 52).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static void StoreLowBits(int* target, Lanes256 a, Lanes256 b) =>
        Vector256.Narrow(a.Value.AsInt64(), b.Value.AsInt64()).Store(target);
}
