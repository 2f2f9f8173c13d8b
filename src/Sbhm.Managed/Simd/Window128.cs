using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Sbhm.Engine.Simd;

/// <summary>NEON on arm64, SSE on x64. An index names each byte of its lane.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct Window128<T>(Vector128<T> value) : IWindowLanes<Window128<T>, T>
    where T : unmanaged
{
    private readonly Vector128<T> value = value;

    public static int Count
    {
        [MethodImpl(AggressiveInlining)]
        get => Vector128<T>.Count;
    }

    public static bool PicksFromTwo
    {
        [MethodImpl(AggressiveInlining)]
        get => true;
    }

    public static Window128<T> Ramp
    {
        [MethodImpl(AggressiveInlining)]
        get => new(Vector128<T>.Indices);
    }

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> Broadcast(T value) => new(Vector128.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> Load(T* source) => new(Vector128.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static void Store(T* target, Window128<T> a) => a.value.Store(target);

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> operator +(Window128<T> a, Window128<T> b) => new(a.value + b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> operator -(Window128<T> a, Window128<T> b) => new(a.value - b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> operator *(Window128<T> a, Window128<T> b) => new(a.value * b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> operator /(Window128<T> a, Window128<T> b) => new(a.value / b.value);

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> MultiplyAdd(Window128<T> a, Window128<T> b, Window128<T> c) => sizeof(T) == 4
        ? Of(Vector128.MultiplyAddEstimate(a.value.AsSingle(), b.value.AsSingle(), c.value.AsSingle()))
        : Of(Vector128.MultiplyAddEstimate(a.value.AsDouble(), b.value.AsDouble(), c.value.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> Min(Window128<T> a, Window128<T> b) => new(Vector128.MinNative(a.value, b.value));

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> Max(Window128<T> a, Window128<T> b) => new(Vector128.MaxNative(a.value, b.value));

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> Floor(Window128<T> a) =>
        sizeof(T) == 4 ? Of(Vector128.Floor(a.value.AsSingle())) : Of(Vector128.Floor(a.value.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> Sqrt(Window128<T> a) => new(Vector128.Sqrt(a.value));

    [MethodImpl(AggressiveInlining)]
    public static T Sum(Window128<T> a) => Vector128.Sum(a.value);

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> InverseRootEstimate(Window128<T> a) =>
        Of(Vector128<float>.One / Vector128.Sqrt(a.value.AsSingle()));

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> Index(Window128<T> a)
    {
        if (sizeof(T) == 4)
        {
            return Of(Vector128.ConvertToInt32Native(a.value.AsSingle()) * 0x04040404 + Vector128.Create(0x03020100));
        }

        var whole = (Vector128.Truncate(a.value.AsDouble()) + Vector128.Create((double)(1L << 52))).AsInt32();
        return Of(Vector128.Shuffle(whole, Vector128.Create(0, 0, 2, 2)) * 0x08080808
            + Vector128.Create(0x0706050403020100).AsInt32());
    }

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> Fraction(Window128<T> a) =>
        a - (sizeof(T) == 4 ? Of(Vector128.Truncate(a.value.AsSingle())) : Of(Vector128.Truncate(a.value.AsDouble())));

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> Next(Window128<T> index) => Of(index.value.AsByte() + Vector128.Create((byte)sizeof(T)));

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> Pick(Window128<T> table, Window128<T> index) =>
        Of(Vector128.ShuffleNative(table.value.AsByte(), index.value.AsByte()));

    [MethodImpl(AggressiveInlining)]
    public static Window128<T> Pick(Window128<T> low, Window128<T> high, Window128<T> index)
    {
        Vector128<byte> bytes = index.value.AsByte(), first = low.value.AsByte(), second = high.value.AsByte();

        // Both x64 shuffles give zero where an index has its top bit set.
        return AdvSimd.Arm64.IsSupported ? Of(AdvSimd.Arm64.VectorTableLookup((first, second), bytes))
            : Ssse3.IsSupported ? Of(Ssse3.Shuffle(first, bytes + Vector128.Create((byte)112))
                | Ssse3.Shuffle(second, bytes - Vector128.Create((byte)16)))
            : Of(Vector128.Shuffle(first, bytes) | Vector128.Shuffle(second, bytes - Vector128.Create((byte)16)));
    }

    [MethodImpl(AggressiveInlining)]
    public static void StoreWhole(int* target, Window128<T> a)
    {
        if (sizeof(T) == 4)
        {
            Vector128.ConvertToInt32Native(a.value.AsSingle()).Store(target);
            return;
        }

        (target[0], target[1]) = ((int)a.value.AsDouble()[0], (int)a.value.AsDouble()[1]);
    }

    [MethodImpl(AggressiveInlining)]
    private static Window128<T> Of<TBits>(Vector128<TBits> bits) => new(bits.As<TBits, T>());
}
