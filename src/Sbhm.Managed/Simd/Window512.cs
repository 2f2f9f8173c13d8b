using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Sbhm.Engine.Simd;

/// <summary>AVX-512. An index is an integer as wide as its lane.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct Window512<T>(Vector512<T> value) : IWindowLanes<Window512<T>, T>
    where T : unmanaged
{
    private readonly Vector512<T> value = value;

    public static int Count
    {
        [MethodImpl(AggressiveInlining)]
        get => Vector512<T>.Count;
    }

    public static bool PicksFromTwo
    {
        [MethodImpl(AggressiveInlining)]
        get => true;
    }

    public static Window512<T> Ramp
    {
        [MethodImpl(AggressiveInlining)]
        get => new(Vector512<T>.Indices);
    }

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> Broadcast(T value) => new(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> Load(T* source) => new(Vector512.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static void Store(T* target, Window512<T> a) => a.value.Store(target);

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> operator +(Window512<T> a, Window512<T> b) => new(a.value + b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> operator -(Window512<T> a, Window512<T> b) => new(a.value - b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> operator *(Window512<T> a, Window512<T> b) => new(a.value * b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> operator /(Window512<T> a, Window512<T> b) => new(a.value / b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> MultiplyAdd(Window512<T> a, Window512<T> b, Window512<T> c) => sizeof(T) == 4
        ? Of(Vector512.MultiplyAddEstimate(a.value.AsSingle(), b.value.AsSingle(), c.value.AsSingle()))
        : Of(Vector512.MultiplyAddEstimate(a.value.AsDouble(), b.value.AsDouble(), c.value.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> Min(Window512<T> a, Window512<T> b) => new(Vector512.MinNative(a.value, b.value));

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> Max(Window512<T> a, Window512<T> b) => new(Vector512.MaxNative(a.value, b.value));

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> Floor(Window512<T> a) =>
        sizeof(T) == 4 ? Of(Vector512.Floor(a.value.AsSingle())) : Of(Vector512.Floor(a.value.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> Sqrt(Window512<T> a) => new(Vector512.Sqrt(a.value));

    [MethodImpl(AggressiveInlining)]
    public static T Sum(Window512<T> a) => Vector512.Sum(a.value);

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> InverseRootEstimate(Window512<T> a) => Of(Avx512F.ReciprocalSqrt14(a.value.AsSingle()));

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> Index(Window512<T> a) => sizeof(T) == 4
        ? Of(Avx512F.ConvertToVector512Int32WithTruncation(a.value.AsSingle()))
        : Of(Avx512DQ.ConvertToVector512Int64WithTruncation(a.value.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> Fraction(Window512<T> a) =>
        sizeof(T) == 4 ? Of(Avx512DQ.Reduce(a.value.AsSingle(), 3)) : Of(Avx512DQ.Reduce(a.value.AsDouble(), 3));

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> Next(Window512<T> index) => Of(index.value.AsInt32() + Vector512<int>.One);

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> Pick(Window512<T> table, Window512<T> index) => sizeof(T) == 4
        ? Of(Avx512F.PermuteVar16x32(table.value.AsSingle(), index.value.AsInt32()))
        : Of(Avx512F.PermuteVar8x64(table.value.AsDouble(), index.value.AsInt64()));

    [MethodImpl(AggressiveInlining)]
    public static Window512<T> Pick(Window512<T> low, Window512<T> high, Window512<T> index) => sizeof(T) == 4
        ? Of(Avx512F.PermuteVar16x32x2(low.value.AsSingle(), index.value.AsInt32(), high.value.AsSingle()))
        : Of(Avx512F.PermuteVar8x64x2(low.value.AsDouble(), index.value.AsInt64(), high.value.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static void StoreWhole(int* target, Window512<T> a)
    {
        if (sizeof(T) == 4)
        {
            Avx512F.ConvertToVector512Int32WithTruncation(a.value.AsSingle()).Store(target);
            return;
        }

        Avx512F.ConvertToVector256Int32WithTruncation(a.value.AsDouble()).Store(target);
    }

    [MethodImpl(AggressiveInlining)]
    private static Window512<T> Of<TBits>(Vector512<TBits> bits) => new(bits.As<TBits, T>());
}
