using System.Buffers;
using System.Runtime.InteropServices;

namespace Sbhm.Engine.Hosting;

/// <summary>The caller's array, managed or native. A managed one is pinned only while a solver uses it.</summary>
internal readonly unsafe struct Borrowed
{
    private readonly Func<MemoryHandle>? pin;
    private readonly void* address;

    public Borrowed(void* address) => this.address = address;

    private Borrowed(Func<MemoryHandle> pin) => this.pin = pin;

    public static Borrowed From<T>(ReadOnlyMemory<T> memory) => new(() => memory.Pin());

    public static Borrowed From(Array table) => new(() =>
    {
        var handle = GCHandle.Alloc(table, GCHandleType.Pinned);
        return new MemoryHandle((void*)handle.AddrOfPinnedObject(), handle);
    });

    public Buffer<T> PinIn<T>(Arena arena, int length) where T : unmanaged => new((T*)PinIn(arena), length);

    public void* PinIn(Arena arena) => pin is null ? address : arena.Keep(pin());
}
