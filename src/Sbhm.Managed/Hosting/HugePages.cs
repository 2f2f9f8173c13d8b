

namespace Sbhm.Engine.Hosting;

/// <summary>
/// Linux gives large pages to those who ask. They spare a large block most faults and address lookups.
/// </summary>
internal static unsafe class HugePages
{
    public const int Size = 2 << 20;

    private const int LeastBytes = 2 * Size, Page = 4096, Advice = 14;

    private static readonly delegate* unmanaged<nint, nint, int, int> Advise =
        (delegate* unmanaged<nint, nint, int, int>)Machine.LinuxFunction("madvise");

    public static void Request(nint block, long bytes)
    {
        if (bytes >= LeastBytes && Advise != null)
        {
            _ = Advise((block + Page) & -Page, (nint)(bytes - Page) & -Page, Advice);
        }
    }
}
