using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Sbhm.Engine.Simd;

/// <summary>AVX2 with FMA. An index names 32-bit words, so that of a double is a pair.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct Window256<T>(Vector256<T> value) : IWindowLanes<Window256<T>, T>
    where T : unmanaged
{
    private readonly Vector256<T> value = value;

    public static int Count
    {
        [MethodImpl(AggressiveInlining)]
        get => Vector256<T>.Count;
    }

    public static bool PicksFromTwo
    {
        [MethodImpl(AggressiveInlining)]
        get => false;
    }

    public static Window256<T> Ramp
    {
        [MethodImpl(AggressiveInlining)]
        get => new(Vector256<T>.Indices);
    }

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> Broadcast(T value) => new(Vector256.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> Load(T* source) => new(Vector256.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static void Store(T* target, Window256<T> a) => a.value.Store(target);

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> operator +(Window256<T> a, Window256<T> b) => new(a.value + b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> operator -(Window256<T> a, Window256<T> b) => new(a.value - b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> operator *(Window256<T> a, Window256<T> b) => new(a.value * b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> operator /(Window256<T> a, Window256<T> b) => new(a.value / b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> MultiplyAdd(Window256<T> a, Window256<T> b, Window256<T> c) => sizeof(T) == 4
        ? Of(Vector256.MultiplyAddEstimate(a.value.AsSingle(), b.value.AsSingle(), c.value.AsSingle()))
        : Of(Vector256.MultiplyAddEstimate(a.value.AsDouble(), b.value.AsDouble(), c.value.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> Min(Window256<T> a, Window256<T> b) => new(Vector256.MinNative(a.value, b.value));

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> Max(Window256<T> a, Window256<T> b) => new(Vector256.MaxNative(a.value, b.value));

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> Floor(Window256<T> a) =>
        sizeof(T) == 4 ? Of(Vector256.Floor(a.value.AsSingle())) : Of(Vector256.Floor(a.value.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> Sqrt(Window256<T> a) => new(Vector256.Sqrt(a.value));

    [MethodImpl(AggressiveInlining)]
    public static T Sum(Window256<T> a) => Vector256.Sum(a.value);

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> InverseRootEstimate(Window256<T> a) => Of(Avx.ReciprocalSqrt(a.value.AsSingle()));

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> Index(Window256<T> a)
    {
        if (sizeof(T) == 4)
        {
            return Of(Avx.ConvertToVector256Int32WithTruncation(a.value.AsSingle()));
        }

        var whole =
            Avx2.Shuffle((Avx.RoundToZero(a.value.AsDouble()) + Vector256.Create((double)(1L << 52))).AsInt32(), 0xA0);
        return Of(whole + whole + Vector256.Create(1L << 32).AsInt32());
    }

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> Fraction(Window256<T> a) =>
        a - (sizeof(T) == 4 ? Of(Avx.RoundToZero(a.value.AsSingle())) : Of(Avx.RoundToZero(a.value.AsDouble())));

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> Next(Window256<T> index) => Of(index.value.AsInt32() + Vector256.Create(sizeof(T) / 4));

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> Pick(Window256<T> table, Window256<T> index) =>
        Of(Avx2.PermuteVar8x32(table.value.AsSingle(), index.value.AsInt32()));

    [MethodImpl(AggressiveInlining)]
    public static Window256<T> Pick(Window256<T> low, Window256<T> high, Window256<T> index) => Of(
        Avx.BlendVariable(Pick(low, index).value.AsSingle(), Pick(high, index).value.AsSingle(),
            (index.value.AsInt32() << 28).AsSingle()));

    [MethodImpl(AggressiveInlining)]
    public static void StoreWhole(int* target, Window256<T> a)
    {
        if (sizeof(T) == 4)
        {
            Avx.ConvertToVector256Int32WithTruncation(a.value.AsSingle()).Store(target);
            return;
        }

        Avx.ConvertToVector128Int32WithTruncation(a.value.AsDouble()).Store(target);
    }

    [MethodImpl(AggressiveInlining)]
    private static Window256<T> Of<TBits>(Vector256<TBits> bits) => new(bits.As<TBits, T>());
}
