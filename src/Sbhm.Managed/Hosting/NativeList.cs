namespace Sbhm.Engine.Hosting;

/// <summary>A growing list outside the GC heap.</summary>
internal sealed class NativeList<T>(Arena arena) where T : unmanaged
{
    private Buffer<T> items;
    private int count;

    public Span<T> Span => items.Span[..count];

    /// <summary>Valid until the list grows.</summary>
    public Buffer<T> Buffer => items.Slice(0, count);

    public void Clear() => count = 0;

    public void Add(T item)
    {
        Reserve(count + 1);
        items[count++] = item;
    }

    /// <summary>New entries have no set value.</summary>
    public Span<T> Resize(int length)
    {
        Reserve(length);
        count = length;
        return Span;
    }

    public void Reserve(int length)
    {
        if (length > items.Length)
        {
            var larger = arena.New<T>(Math.Max(Math.Max(64, length), checked(2 * count)));
            Span.CopyTo(larger);
            items = larger;
        }
    }
}
