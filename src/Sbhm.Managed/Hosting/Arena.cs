using System.Buffers;
using System.Runtime.InteropServices;

namespace Sbhm.Engine.Hosting;

/// <summary>
/// Zeroed, cache-aligned native memory and pins that are released together. It keeps the GC heap small.
/// </summary>
internal sealed unsafe class Arena : IDisposable
{
    private const int CacheLine = 64, Header = 16;

    // No machine has less. Small problems then never read its limits.
    private const long LeastMachine = 64 << 20;
    private static long bytesOfAllArenas;

    private List<MemoryHandle>? pins;
    private List<Arena>? parts;
    private List<object>? owners;
    private bool isCollected;

    // Each block begins with the address of the one before, and its own size.
    private nint lastBlock;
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
        double wanted = (double)length * sizeof(T) + Header + CacheLine;
        nint block = TryAllocate(wanted);
        if (block == 0)
        {
            // Copies that an option held may only be waiting for the collector.
            GC.Collect();
            GC.WaitForPendingFinalizers();
            block = TryAllocate(wanted);
        }

        if (block == 0)
        {
            throw new InsufficientMemoryException(
                $"memory: cannot get {wanted / 1e9:G2} GB more, where the machine has {Machine.Bytes / 1e9:F1} GB");
        }

        (((long*)block)[0], ((long*)block)[1]) = (lastBlock, (long)wanted);
        lastBlock = block;
        bytes += (long)wanted;
        if (isCollected)
        {
            GC.AddMemoryPressure((long)wanted);
        }
        Interlocked.Add(ref bytesOfAllArenas, (long)wanted);
        return (T*)((block + Header + CacheLine - 1) & -CacheLine);
    }

    /// <summary>For a table that is read all over at once. Unless it is small, it lies on whole large pages.</summary>
    public T* AllocateScattered<T>(long length) where T : unmanaged
    {
        const long Page = HugePages.Size;
        long whole = (length * sizeof(T) + Page - 1) & -Page;
        return length * sizeof(T) < Page / 4 ? Allocate<T>(length)
            : (T*)(((nint)Allocate<byte>(whole + Page) + Page - 1) & -Page);
    }

    /// <summary>An arena that is released with this one at the latest, and that another thread may fill.</summary>
    public Arena NewPart()
    {
        (parts ??= []).Add(new());
        return parts[^1];
    }

    /// <summary>One that is left to the collector, which is told of its size so that it comes in time.</summary>
    public static Arena Collected() => new() { isCollected = true };

    public void Keep(object owner) => (owners ??= []).Add(owner);

    public void* Keep(MemoryHandle pin)
    {
        (pins ??= []).Add(pin);
        return pin.Pointer;
    }

    /// <summary>Frees what it holds itself. It can be used again.</summary>
    public void Clear() => Release();

    public static bool HasRoomFor(double bytes)
    {
        double total = bytes + Volatile.Read(ref bytesOfAllArenas);
        return total <= LeastMachine || total <= Machine.Bytes;
    }

    public void Dispose()
    {
        parts?.ForEach(static part => part.Dispose());
        Release();
        GC.SuppressFinalize(this);
    }

    private static nint TryAllocate(double bytes)
    {
        try
        {
            return !HasRoomFor(bytes) ? 0
                : HugePages.Serve(bytes) ? HugePages.Map((long)bytes)
                : (nint)NativeMemory.AllocZeroed((nuint)bytes);
        }
        catch (OutOfMemoryException)
        {
            return 0;
        }
    }

    private void Release()
    {
        while (lastBlock != 0)
        {
            var (block, size) = (lastBlock, ((long*)lastBlock)[1]);
            lastBlock = *(nint*)block;
            if (HugePages.Serve(size))
            {
                HugePages.Unmap(block, size);
            }
            else
            {
                NativeMemory.Free((void*)block);
            }
        }

        pins?.ForEach(static pin => pin.Dispose());
        (pins, owners) = (null, null);
        if (isCollected && bytes > 0)
        {
            GC.RemoveMemoryPressure(bytes);
        }
        Interlocked.Add(ref bytesOfAllArenas, -bytes);
        bytes = 0;
    }
}
