namespace Sbhm.Engine.Simd;

/// <summary>A single double: the tail of every loop, and the residual of a single problem.</summary>
internal readonly unsafe struct OneLane(double value) : IRowLanes<OneLane>
{
    public readonly double Value = value;

    public static int Count => 1;

    public static OneLane Ramp => default;

    [MethodImpl(AggressiveInlining)]
    public static OneLane Broadcast(double value) => new(value);

    [MethodImpl(AggressiveInlining)]
    public static OneLane Load(double* source) => new(*source);

    [MethodImpl(AggressiveInlining)]
    public static void Store(double* target, OneLane value) => *target = value.Value;

    [MethodImpl(AggressiveInlining)]
    public static OneLane operator +(OneLane a, OneLane b) => new(a.Value + b.Value);

    [MethodImpl(AggressiveInlining)]
    public static OneLane operator -(OneLane a, OneLane b) => new(a.Value - b.Value);

    [MethodImpl(AggressiveInlining)]
    public static OneLane operator *(OneLane a, OneLane b) => new(a.Value * b.Value);

    [MethodImpl(AggressiveInlining)]
    public static OneLane operator /(OneLane a, OneLane b) => new(a.Value / b.Value);

    [MethodImpl(AggressiveInlining)]
    public static OneLane MultiplyAdd(OneLane a, OneLane b, OneLane c)
    {
        return new(double.MultiplyAddEstimate(a.Value, b.Value, c.Value));
    }

    [MethodImpl(AggressiveInlining)]
    public static OneLane Min(OneLane a, OneLane b) => new(double.MinNative(a.Value, b.Value));

    [MethodImpl(AggressiveInlining)]
    public static OneLane Max(OneLane a, OneLane b) => new(double.MaxNative(a.Value, b.Value));

    [MethodImpl(AggressiveInlining)]
    public static OneLane WhereGreater(OneLane a, OneLane b, OneLane value) => a.Value > b.Value ? value : default;

    [MethodImpl(AggressiveInlining)]
    public static double Sum(OneLane value) => value.Value;

    [MethodImpl(AggressiveInlining)]
    public static OneLane Sqrt(OneLane value) => new(Math.Sqrt(value.Value));

    [MethodImpl(AggressiveInlining)]
    public static OneLane Abs(OneLane value) => new(Math.Abs(value.Value));

    [MethodImpl(AggressiveInlining)]
    public static OneLane Widen(float* source) => new(*source);

    [MethodImpl(AggressiveInlining)]
    public static void Narrow(float* target, OneLane value) => *target = (float)value.Value;

    [MethodImpl(AggressiveInlining)]
    public static OneLane Gather(double* table, int* indices) => new(table[*indices]);

    [MethodImpl(AggressiveInlining)]
    public static (OneLane First, OneLane Second) GatherPairs(double* pairs, int* indices)
    {
        double* pair = pairs + 2 * Padding.Slot(indices[0]);
        return (new(pair[0]), new(pair[1]));
    }

    [MethodImpl(AggressiveInlining)]
    public static OneLane LowBitsAsExponent(OneLane value)
    {
        return new(BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(value.Value) << 52));
    }

    [MethodImpl(AggressiveInlining)]
    public static void StoreLowBits(int* target, OneLane a, OneLane b)
    {
        target[0] = (int)BitConverter.DoubleToInt64Bits(a.Value);
        target[1] = (int)BitConverter.DoubleToInt64Bits(b.Value);
    }
}
