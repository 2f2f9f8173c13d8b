namespace Sbhm.Engine.Operators.Readers;

internal abstract class RowReader
{
    /// <summary>The row stays valid through one more read. <paramref name="next"/> is a hint for prefetching.</summary>
    public abstract Row Read(int row, int next);
}

/// <summary>Two buffers handed out in turn, so that a computed row outlives one more read.</summary>
internal unsafe struct Alternating<T>(Arena arena, long length) where T : unmanaged
{
    private T* current = arena.Allocate<T>(length), other = arena.Allocate<T>(length);

    public T* Next()
    {
        T* next = other;
        other = current;
        return current = next;
    }
}
