namespace Sbhm.Engine.Simd;

/// <summary>
/// A register of floats or doubles that can also pick from a window of one or two registers. Where neighbouring lanes
/// read neighbouring entries, as in a view of a scan, that replaces a gather.
/// </summary>
internal unsafe interface IWindowLanes<V, T>
    where V : unmanaged, IWindowLanes<V, T>
    where T : unmanaged
{
    static abstract int Count { get; }

    /// <summary>
    /// Whether a pick from two registers is cheap enough to prefer. See <see cref="Cpu.WindowSpan"/>.
    /// </summary>
    static abstract bool PicksFromTwo { get; }

    /// <summary>0, 1, 2, ...</summary>
    static abstract V Ramp { get; }

    static abstract V Broadcast(T value);

    static abstract V Load(T* source);

    static abstract void Store(T* target, V a);

    /// <summary>Stores whole numbers as integers.</summary>
    static abstract void StoreWhole(int* target, V a);

    static abstract V operator +(V a, V b);

    static abstract V operator -(V a, V b);

    static abstract V operator *(V a, V b);

    static abstract V operator /(V a, V b);

    /// <summary>a·b + c, fused where the hardware can.</summary>
    static abstract V MultiplyAdd(V a, V b, V c);

    static abstract V Min(V a, V b);

    static abstract V Max(V a, V b);

    static abstract V Floor(V a);

    static abstract V Sqrt(V a);

    /// <summary>To at least 11 bits, and only for floats.</summary>
    static abstract V InverseRootEstimate(V a);

    static abstract T Sum(V a);

    /// <summary>The whole part of a position, rounded towards zero, in the form that Pick takes.</summary>
    static abstract V Index(V a);

    /// <summary>The rest of that position.</summary>
    static abstract V Fraction(V a);

    static abstract V Next(V index);

    static abstract V Pick(V table, V index);

    static abstract V Pick(V low, V high, V index);
}

/// <summary>Code that is generic over those lanes, and leaves the choice to <see cref="Cpu"/>.</summary>
internal interface IWindowCode<T>
    where T : unmanaged
{
    void Run<V>()
        where V : unmanaged, IWindowLanes<V, T>;
}
