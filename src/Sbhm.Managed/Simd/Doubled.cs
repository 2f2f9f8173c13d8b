namespace Sbhm.Engine.Simd;

/// <summary>Two registers used as one, so that narrow instruction sets also share a row among many problems.</summary>
internal readonly unsafe struct Doubled<V>(V low, V high) : ILanes<Doubled<V>> where V : unmanaged, ILanes<V>
{
    private readonly V low = low, high = high;

    public static int Count => 2 * V.Count;

    [MethodImpl(AggressiveInlining)]
    public static Doubled<V> Broadcast(double value) => new(V.Broadcast(value), V.Broadcast(value));

    [MethodImpl(AggressiveInlining)]
    public static Doubled<V> Load(double* source) => new(V.Load(source), V.Load(source + V.Count));

    [MethodImpl(AggressiveInlining)]
    public static void Store(double* target, Doubled<V> value)
    {
        V.Store(target, value.low);
        V.Store(target + V.Count, value.high);
    }

    [MethodImpl(AggressiveInlining)]
    public static Doubled<V> Widen(float* source) => new(V.Widen(source), V.Widen(source + V.Count));

    [MethodImpl(AggressiveInlining)]
    public static void Narrow(float* target, Doubled<V> value)
    {
        V.Narrow(target, value.low);
        V.Narrow(target + V.Count, value.high);
    }

    [MethodImpl(AggressiveInlining)]
    public static Doubled<V> operator +(Doubled<V> a, Doubled<V> b) => new(a.low + b.low, a.high + b.high);

    [MethodImpl(AggressiveInlining)]
    public static Doubled<V> operator -(Doubled<V> a, Doubled<V> b) => new(a.low - b.low, a.high - b.high);

    [MethodImpl(AggressiveInlining)]
    public static Doubled<V> operator *(Doubled<V> a, Doubled<V> b) => new(a.low * b.low, a.high * b.high);

    [MethodImpl(AggressiveInlining)]
    public static Doubled<V> MultiplyAdd(Doubled<V> a, Doubled<V> b, Doubled<V> c) =>
        new(V.MultiplyAdd(a.low, b.low, c.low), V.MultiplyAdd(a.high, b.high, c.high));

    [MethodImpl(AggressiveInlining)]
    public static Doubled<V> Min(Doubled<V> a, Doubled<V> b) => new(V.Min(a.low, b.low), V.Min(a.high, b.high));

    [MethodImpl(AggressiveInlining)]
    public static Doubled<V> Max(Doubled<V> a, Doubled<V> b) => new(V.Max(a.low, b.low), V.Max(a.high, b.high));

    [MethodImpl(AggressiveInlining)]
    public static Doubled<V> WhereGreater(Doubled<V> a, Doubled<V> b, Doubled<V> value) =>
        new(V.WhereGreater(a.low, b.low, value.low), V.WhereGreater(a.high, b.high, value.high));

    [MethodImpl(AggressiveInlining)]
    public static double Sum(Doubled<V> value) => V.Sum(value.low + value.high);
}
