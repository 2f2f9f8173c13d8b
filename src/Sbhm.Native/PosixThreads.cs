using System.Runtime.InteropServices;

namespace Sbhm.Native;

/// <summary>
/// Thread.Join returns while the thread is still leaving the runtime, and a fork at that moment gives the child a lock
/// that is never released. pthread_join waits until the thread is gone.
/// </summary>
internal static unsafe class PosixThreads
{
    public static void InstallWhereAvailable()
    {
        nint process = NativeLibrary.GetMainProgramHandle();
        if (!NativeLibrary.TryGetExport(process, "pthread_create", out nint create) || !NativeLibrary.TryGetExport(process, "pthread_join", out nint join))
        {
            return;
        }

        Workers.StartThread = body =>
        {
            nint* thread = stackalloc nint[1];
            nint id = 0;
            var handle = GCHandle.Alloc(body);
            Action wait = () =>
            {
                _ = ((delegate* unmanaged<nint, void*, int>)join)(id, null);
                handle.Free();
            };
            var start = (delegate* unmanaged<nint*, void*, delegate* unmanaged<nint, nint>, nint, int>)create;
            if (start(thread, null, &RunBody, GCHandle.ToIntPtr(handle)) != 0)
            {
                handle.Free();
                throw new InsufficientMemoryException();
            }

            id = *thread;
            return wait;
        };
    }

    [UnmanagedCallersOnly]
    private static nint RunBody(nint body)
    {
        ((Action)GCHandle.FromIntPtr(body).Target!)();
        return 0;
    }
}
