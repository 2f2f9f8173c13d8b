using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Sbhm.Engine.Simd;

/// <summary>NEON on arm64, SSE2 on x64.</summary>
internal readonly unsafe struct Lanes128(Vector128<double> value) : IRowLanes<Lanes128>
{
    public readonly Vector128<double> Value = value;

    public static int Count => 2;

    public static Lanes128 Ramp => new(Vector128<double>.Indices);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Broadcast(double value) => new(Vector128.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Pair(double first, double second) => new(Vector128.Create(first, second));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Load(double* source) => new(Vector128.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static void Store(double* target, Lanes128 value) => value.Value.Store(target);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator +(Lanes128 a, Lanes128 b) => new(a.Value + b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator -(Lanes128 a, Lanes128 b) => new(a.Value - b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator *(Lanes128 a, Lanes128 b) => new(a.Value * b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator /(Lanes128 a, Lanes128 b) => new(a.Value / b.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 MultiplyAdd(Lanes128 a, Lanes128 b, Lanes128 c) =>
        new(Vector128.MultiplyAddEstimate(a.Value, b.Value, c.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Min(Lanes128 a, Lanes128 b) => new(Vector128.MinNative(a.Value, b.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Max(Lanes128 a, Lanes128 b) => new(Vector128.MaxNative(a.Value, b.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 WhereGreater(Lanes128 a, Lanes128 b, Lanes128 value) =>
        new(Vector128.GreaterThan(a.Value, b.Value) & value.Value);

    [MethodImpl(AggressiveInlining)]
    public static double Sum(Lanes128 value) => Vector128.Sum(value.Value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Sqrt(Lanes128 value) => new(Vector128.Sqrt(value.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Abs(Lanes128 value) => new(Vector128.Abs(value.Value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Widen(float* source) =>
        new(Vector128.WidenLower(Vector128.CreateScalarUnsafe(Unsafe.ReadUnaligned<double>(source)).AsSingle()));

    [MethodImpl(AggressiveInlining)]
    public static void Narrow(float* target, Lanes128 value) => Unsafe.WriteUnaligned(target, (Sse2.IsSupported
        ? Sse2.ConvertToVector128Single(value.Value)
        : Vector128.Narrow(value.Value, value.Value)).AsDouble().ToScalar());

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Gather(double* table, int* indices) =>
        new(Vector128.Create(table[indices[0]], table[indices[1]]));

    [MethodImpl(AggressiveInlining)]
    public static (Lanes128 First, Lanes128 Second) GatherPairs(double* pairs, int* indices)
    {
        double* a = pairs + 2 * Padding.Slot(indices[0]), b = pairs + 2 * Padding.Slot(indices[1]);
        return (new(Vector128.Create(a[0], b[0])), new(Vector128.Create(a[1], b[1])));
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 LowBitsAsExponent(Lanes128 value) => new((value.Value.AsInt64() << 52).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static void StoreLowBits(int* target, Lanes128 a, Lanes128 b) =>
        Vector128.Narrow(a.Value.AsInt64(), b.Value.AsInt64()).Store(target);
}
