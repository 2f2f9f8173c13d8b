namespace Sbhm.Engine.Simd;

/// <summary>A register of doubles. Every hot loop is written once against this interface.</summary>
internal unsafe interface ILanes<V> where V : unmanaged, ILanes<V>
{
    static abstract int Count { get; }

    static abstract V Broadcast(double value);

    static abstract V Load(double* source);

    static abstract void Store(double* target, V value);

    static abstract V Widen(float* source);

    static abstract void Narrow(float* target, V value);

    static abstract V operator +(V a, V b);

    static abstract V operator -(V a, V b);

    static abstract V operator *(V a, V b);

    /// <summary>a·b + c, fused where the hardware can.</summary>
    static abstract V MultiplyAdd(V a, V b, V c);

    static abstract V Min(V a, V b);

    static abstract V Max(V a, V b);

    /// <summary><paramref name="value"/> in the lanes where a &gt; b, zero in the others.</summary>
    static abstract V WhereGreater(V a, V b, V value);

    static abstract double Sum(V value);
}

/// <summary>Lanes that also run along a row, which takes gathers and conversions.</summary>
internal unsafe interface IRowLanes<V> : ILanes<V> where V : unmanaged, IRowLanes<V>
{
    /// <summary>0, 1, 2, ...</summary>
    static abstract V Ramp { get; }

    static abstract V operator /(V a, V b);

    static abstract V Sqrt(V value);

    static abstract V Abs(V value);

    static abstract V Gather(double* table, int* indices);

    /// <summary>Gathers from a padded table of pairs and separates their halves.</summary>
    static abstract (V First, V Second) GatherPairs(double* pairs, int* indices);

    /// <summary>Moves the low bits of each lane into its exponent field.</summary>
    static abstract V LowBitsAsExponent(V value);

    /// <summary>Stores the low 32 bits of each lane of a, then those of b.</summary>
    static abstract void StoreLowBits(int* target, V a, V b);
}
