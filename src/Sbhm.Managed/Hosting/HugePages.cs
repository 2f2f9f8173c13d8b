namespace Sbhm.Engine.Hosting;

/// <summary>
/// Large blocks straight from Linux, on large pages if it has them, which spare most faults and address lookups. The C
/// library would keep such a block after it is freed, and touch all of it to hand it out again.
/// </summary>
internal static unsafe class HugePages
{
    public const int Size = 2 << 20;

    private const int ReadAndWrite = 3, PrivateAndAnonymous = 0x22, Advice = 14;

    private static readonly delegate* unmanaged<nint, nint, int, int, int, nint, nint> MapMemory =
        (delegate* unmanaged<nint, nint, int, int, int, nint, nint>)Machine.LinuxFunction("mmap");

    private static readonly delegate* unmanaged<nint, nint, int> UnmapMemory =
        (delegate* unmanaged<nint, nint, int>)Machine.LinuxFunction("munmap");

    private static readonly delegate* unmanaged<nint, nint, int, int> Advise =
        (delegate* unmanaged<nint, nint, int, int>)Machine.LinuxFunction("madvise");

    public static bool Serve(double bytes) =>
        bytes >= 2 * Size && MapMemory != null && UnmapMemory != null && Advise != null;

    /// <summary>It holds zeros. Zero if there is no room.</summary>
    public static nint Map(long bytes)
    {
        nint block = MapMemory(0, (nint)bytes, ReadAndWrite, PrivateAndAnonymous, -1, 0);
        _ = block == -1 ? 0 : Advise(block, (nint)bytes, Advice);
        return block == -1 ? 0 : block;
    }

    public static void Unmap(nint block, long bytes) => _ = UnmapMemory(block, (nint)bytes);
}
