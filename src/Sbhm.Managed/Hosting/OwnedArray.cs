using System.Buffers;
using System.Collections;

namespace Sbhm.Engine.Hosting;

/// <summary>
/// Values that an operator or an option keeps. The native engine's GC heap is small, so nothing that grows with the
/// problem may live there.
/// </summary>
internal sealed unsafe class OwnedArray<T> : MemoryManager<T>, IReadOnlyList<T>
    where T : unmanaged
{
    private readonly Arena memory = Arena.Collected();
    private readonly Buffer<T> values;

    public OwnedArray(ReadOnlySpan<T> source) => values = memory.Copy(source);

    public OwnedArray(int length) => values = memory.New<T>(length);

    public int Length => values.Length;

    public int Count => Length;

    /// <summary>Valid for as long as this array is in use.</summary>
    public Span<T> Span => values;

    public T this[int index] => values[index];

    /// <summary>Valid until the arena is released.</summary>
    public Buffer<T> KeepIn(Arena arena)
    {
        arena.Keep(this);
        return values;
    }

    public override Span<T> GetSpan() => values;

    public override MemoryHandle Pin(int elementIndex = 0) => new(values.Pointer + elementIndex, default, this);

    public override void Unpin()
    {
    }

    public IEnumerator<T> GetEnumerator() => Enumerable.Range(0, Length).Select(index => this[index]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    protected override void Dispose(bool disposing) => memory.Dispose();
}
