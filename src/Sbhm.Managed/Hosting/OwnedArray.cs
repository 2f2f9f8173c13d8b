namespace Sbhm.Engine.Hosting;

/// <summary>A copy of the caller's values that an operator or an option keeps, outside the small GC heap.</summary>
internal sealed unsafe class OwnedArray<T>
    where T : unmanaged
{
    private readonly Arena memory = Arena.Collected();
    private readonly Buffer<T> values;

    public OwnedArray(ReadOnlySpan<T> source) => values = memory.Copy(source);

    public OwnedArray(int length) => values = memory.New<T>(length);

    public int Length => values.Length;

    /// <summary>Valid for as long as this array is in use.</summary>
    public Span<T> Span => values;

    /// <summary>Valid until the arena is released.</summary>
    public Buffer<T> KeepIn(Arena arena)
    {
        arena.Keep(this);
        return values;
    }
}
