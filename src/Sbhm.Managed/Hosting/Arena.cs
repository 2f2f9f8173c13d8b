using System.Buffers;
using System.Runtime.InteropServices;

namespace Sbhm.Engine.Hosting;

/// <summary>
/// Zeroed, cache-aligned native memory and pins that are released together. It keeps the GC heap small.
/// </summary>
internal sealed unsafe class Arena : IDisposable
{
    private const int CacheLine = 64;
    private static readonly long MachineBytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
    private static long bytesOfAllArenas;

    private readonly List<nint> blocks = [];
    private readonly List<MemoryHandle> pins = [];
    private long bytes;

    ~Arena() => Release();

    public Buffer<T> New<T>(int length) where T : unmanaged => new(Allocate<T>(length), length);

    public Table<T> NewTable<T>(int rows, int width) where T : unmanaged =>
        new(Allocate<T>((long)rows * width), rows, width);

    public Buffer<T> Copy<T>(ReadOnlySpan<T> source) where T : unmanaged
    {
        var copy = New<T>(source.Length);
        source.CopyTo(copy);
        return copy;
    }

    public T* Allocate<T>(long length) where T : unmanaged
    {
        // With overcommit, asking for more than the machine has succeeds and kills the host later.
        double wanted = (double)length * sizeof(T) + CacheLine;
        if (wanted + Volatile.Read(ref bytesOfAllArenas) > MachineBytes)
        {
            throw new InsufficientMemoryException(
                $"memory: {wanted / 1e9:F1} GB more are needed, and the machine has {MachineBytes / 1e9:F1} GB in all");
        }

        blocks.EnsureCapacity(blocks.Count + 1);
        nint block = (nint)NativeMemory.AllocZeroed((nuint)wanted);
        blocks.Add(block);
        bytes += (long)wanted;
        Interlocked.Add(ref bytesOfAllArenas, (long)wanted);
        return (T*)((block + CacheLine - 1) & -CacheLine);
    }

    public void* Keep(MemoryHandle pin)
    {
        pins.Add(pin);
        return pin.Pointer;
    }

    public void Dispose()
    {
        Release();
        GC.SuppressFinalize(this);
    }

    private void Release()
    {
        foreach (nint block in blocks)
        {
            NativeMemory.Free((void*)block);
        }

        foreach (var pin in pins)
        {
            pin.Dispose();
        }

        blocks.Clear();
        pins.Clear();
        Interlocked.Add(ref bytesOfAllArenas, -bytes);
        bytes = 0;
    }
}
