using System.Runtime.InteropServices;

namespace Sbhm.Tests;

/// <summary>Buffers that touch an unreadable page at one end, so that a stray access ends the test run.</summary>
internal sealed unsafe partial class GuardedMemory(bool atEnd) : IDisposable
{
    private const int Page = 1 << 16;

    private readonly List<(nint Address, nuint Bytes)> maps = [];

    public T* Copy<T>(T[] values) where T : unmanaged
    {
        int bytes = values.Length * sizeof(T), inner = (bytes / Page + 1) * Page;
        nuint total = (nuint)(inner + 2 * Page);
        nint map = OperatingSystem.IsWindows()
            ? VirtualAlloc(0, total, 0x2000, 1)
            : Map(0, total, 0, OperatingSystem.IsMacOS() ? 0x1002 : 0x22, -1, 0);
        maps.Add((map, total));
        Assert.True(OperatingSystem.IsWindows()
            ? VirtualAlloc(map + Page, (nuint)inner, 0x1000, 4) != 0
            : Protect(map + Page, (nuint)inner, 3) == 0);
        var start = (T*)(map + Page + (atEnd ? inner - bytes : 0));
        values.CopyTo(new Span<T>(start, values.Length));
        return start;
    }

    public Span<double> Span(double[] values) => new(Copy(values), values.Length);

    public void Dispose() =>
        maps.ForEach(map =>
            _ = OperatingSystem.IsWindows() ? VirtualFree(map.Address, 0, 0x8000) : Unmap(map.Address, map.Bytes));

    [LibraryImport("libc", EntryPoint = "mmap")]
    private static partial nint Map(nint address, nuint bytes, int protection, int flags, int file, nint offset);

    [LibraryImport("libc", EntryPoint = "mprotect")]
    private static partial int Protect(nint address, nuint bytes, int protection);

    [LibraryImport("libc", EntryPoint = "munmap")]
    private static partial int Unmap(nint address, nuint bytes);

    [LibraryImport("kernel32")]
    private static partial nint VirtualAlloc(nint address, nuint bytes, int kind, int protection);

    [LibraryImport("kernel32")]
    private static partial int VirtualFree(nint address, nuint bytes, int kind);
}
