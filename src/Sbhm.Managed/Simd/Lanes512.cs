using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Sbhm.Engine.Simd;

/// <summary>AVX-512.</summary>
internal readonly unsafe struct Lanes512(Vector512<double> value) : IRowLanes<Lanes512>
{
    public readonly Vector512<double> Value = value;

    public static int Count => 8;

    public static Lanes512 Ramp => new(Vector512<double>.Indices);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Broadcast(double value) => new(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Load(double* source) => new(Vector512.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static void Store(double* target, Lanes512 value) => value.Value.Store(target);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator +(Lanes512 a, Lanes512 b) => new(a.Value + b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator -(Lanes512 a, Lanes512 b) => new(a.Value - b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator *(Lanes512 a, Lanes512 b) => new(a.Value * b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator /(Lanes512 a, Lanes512 b) => new(a.Value / b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 MultiplyAdd(Lanes512 a, Lanes512 b, Lanes512 c) =>
        new(Vector512.MultiplyAddEstimate(a.Value, b.Value, c.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Min(Lanes512 a, Lanes512 b) => new(Vector512.MinNative(a.Value, b.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Max(Lanes512 a, Lanes512 b) => new(Vector512.MaxNative(a.Value, b.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 WhereGreater(Lanes512 a, Lanes512 b, Lanes512 value) =>
        new(Vector512.GreaterThan(a.Value, b.Value) & value.Value);

    [MethodImpl(AggressiveInlining)]
    public static double Sum(Lanes512 value) => Lanes256.Sum(new(value.Value.GetLower() + value.Value.GetUpper()));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Sqrt(Lanes512 value) => new(Vector512.Sqrt(value.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Abs(Lanes512 value) => new(Vector512.Abs(value.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Widen(float* source) => new(Avx512F.ConvertToVector512Double(Vector256.Load(source)));

    [MethodImpl(AggressiveInlining)]
    public static void Narrow(float* target, Lanes512 value) =>
        Avx512F.ConvertToVector256Single(value.Value).Store(target);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Gather(double* table, int* indices) =>
        new(Join(Lanes256.Gather(table, indices).Value, Lanes256.Gather(table, indices + 4).Value));

    [MethodImpl(AggressiveInlining)]
    public static (Lanes512 First, Lanes512 Second) GatherPairs(double* pairs, int* indices)
    {
        var even = Join(Lanes256.TwoPairs(pairs, indices), Lanes256.TwoPairs(pairs, indices + 4));
        var odd = Join(Lanes256.TwoPairs(pairs, indices + 1), Lanes256.TwoPairs(pairs, indices + 5));
        return (new(Avx512F.UnpackLow(even, odd)), new(Avx512F.UnpackHigh(even, odd)));
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 LowBitsAsExponent(Lanes512 value) => new((value.Value.AsInt64() << 52).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static void StoreLowBits(int* target, Lanes512 a, Lanes512 b) =>
        Vector512.Narrow(a.Value.AsInt64(), b.Value.AsInt64()).Store(target);

    /// <summary>Vector512.Create would first load a register of junk from the stack.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Vector512<double> Join(Vector256<double> lower, Vector256<double> upper) =>
        lower.ToVector512Unsafe().WithUpper(upper);
}
