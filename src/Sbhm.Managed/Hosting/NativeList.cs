namespace Sbhm.Engine.Hosting;

/// <summary>A growing list outside the GC heap.</summary>
internal sealed class NativeList<T>(Arena arena) where T : unmanaged
{
    private Buffer<T> items;
    private int count;

    public Span<T> Span => items.Span[..count];

    public void Clear() => count = 0;

    public void Add(T item)
    {
        if (count == items.Length)
        {
            var larger = arena.New<T>(Math.Max(16, checked(2 * count)));
            Span.CopyTo(larger);
            items = larger;
        }

        items[count++] = item;
    }
}
