using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sbhm.Native;

/// <summary>
/// The runtime holds a few native blocks from its managed heap, where a host's LeakSanitizer would not look.
/// </summary>
internal static unsafe class LeakChecker
{
    // System.GC.RegionRange in the project file. The first objects lie near its start.
    private const nint HeapBytes = 512 << 20, BeforeFirstObjects = 16 << 20;

    public static void ShowManagedHeap()
    {
        if (NativeLibrary.TryGetExport(
            NativeLibrary.GetMainProgramHandle(), "__lsan_register_root_region", out nint register))
        {
            byte[] early = GC.AllocateArray<byte>(1, pinned: true);
            ((delegate* unmanaged<nint, nint, void>)register)((nint)Unsafe.AsPointer(ref early[0]) - BeforeFirstObjects,
                HeapBytes);
        }
    }
}
