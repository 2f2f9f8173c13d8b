using System.Runtime.InteropServices;
using Sbhm.Native;

namespace Sbhm.Benchmarks;

/// <summary>
/// An endless run with RowStep(0.6) in the published library, through its C API. Run from the repository's root.
/// </summary>
internal sealed unsafe class AotSolver
{
    private static readonly nint Library = NativeLibrary.Load(Path.GetFullPath(
        "build/native/lib/" + (OperatingSystem.IsWindows() ? "sbhm.dll" : OperatingSystem.IsMacOS() ? "libsbhm.dylib"
            : "libsbhm.so")));

    private readonly nint solver;

    public AotSolver(string kind, void* description, double* y, int rows)
    {
        nint a, made;
        long none = 0;
        Check(((delegate* unmanaged<void*, nint*, int>)Export($"operator_{kind}"))(description, &a));
        var data = new SbhmArray { Size = sizeof(SbhmArray), Data = y, Rows = rows };
        var options = new SbhmOptions
        {
            Size = sizeof(SbhmOptions),
            Step = 1,
            Mu0 = 0.6,
            Stop = 1,
            StopValue = 1e15,
            History = &none
        };
        Check(((delegate* unmanaged<nint, void*, void*, nint*, int>)Export("solver_create"))(a, &data, &options,
            &made));
        solver = made;
    }

    public void Advance(long steps) =>
        Check(((delegate* unmanaged<nint, long, int>)Export("solver_advance"))(solver, steps));

    private static nint Export(string name) => NativeLibrary.GetExport(Library, $"sbhm_{name}");

    private static void Check(int status)
    {
        if (status != 0)
        {
            throw new InvalidOperationException(
                Marshal.PtrToStringUTF8(((delegate* unmanaged<nint>)Export("last_error"))()));
        }
    }
}
