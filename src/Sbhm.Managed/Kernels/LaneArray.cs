namespace Sbhm.Engine.Kernels;

/// <summary>A table of one column per lane, read a row at a time. Indices are not checked.</summary>
internal readonly unsafe struct LaneArray<R>(Table<double> table) where R : unmanaged, ILanes<R>
{
    private readonly double* values = table.Pointer;

    public LaneArray(Buffer<double> values)
        : this(new Table<double>(values.Pointer, values.Length / R.Count, R.Count))
    {
    }

    public bool IsEmpty => values == null;

    public R this[nint row]
    {
        [MethodImpl(AggressiveInlining)]
        get => R.Load(values + row * R.Count);

        [MethodImpl(AggressiveInlining)]
        set => R.Store(values + row * R.Count, value);
    }
}
