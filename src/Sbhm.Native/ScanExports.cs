using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.InteropServices;

namespace Sbhm.Native;

// C code writes these structs of sbhm.h, which the compiler cannot see.
#pragma warning disable CS0649

internal unsafe struct SbhmAlignment
{
    public long Size;
    public double* Center;
    public long CenterCount;
    public double Roll, Error;
    public nint Warning;
}

internal unsafe struct SbhmImages
{
    public long Size;
    public void* Data;
    public long Count, Pixels, Type;
}

/// <summary>The functions of sbhm.h that prepare a scan.</summary>
internal static unsafe partial class Exports
{
    private static readonly ConcurrentDictionary<string, nint> Warnings = [];

    private interface IImageUse
    {
        void On<T>(ReadOnlySpan<T> values) where T : INumber<T>;
    }

    [UnmanagedCallersOnly(EntryPoint = Prefix + "find_center")]
    public static Status FindCenter(
        nint sinogram, long length, nint angles, long count, long detectors, nint center, nint progress,
            nint userData) =>
        Guard((sinogram, length, angles, count, detectors, center, progress, userData), static it =>
            Out<double>(it.center, "center") = AxisSearch.FindCenter(
                Doubles(it.sinogram, it.length, "sinogram"), Doubles(it.angles, it.count, "angles"),
                Require.Dimension(it.detectors, "detectors"), Polling(it.progress, it.userData)));

    [UnmanagedCallersOnly(EntryPoint = Prefix + "align")]
    public static Status Align(nint a, nint y, nint mask, nint alignment, nint progress, nint userData) =>
        Guard((a, y, mask, alignment, progress, userData), static it =>
        {
            using var lease = Handles.Use<Operator>(it.a, "a");
            var given = lease.Target as Projector ?? throw Require.Error("a", "must be a scan");
            var answer = Pointers.ReadStruct((SbhmAlignment*)it.alignment, "alignment");
            int count = given is ConeBeam ? 2 : given.XShape is [int slices, _, _] ? slices : 1;
            Require.That(answer.CenterCount >= count, "center_count",
                $"must be at least {count}, not {answer.CenterCount}");
            var center = Pointers.Span(answer.Center, answer.CenterCount = count, "center");
            var found = given.Align(Pointers.ReadColumns((SbhmArray*)it.y, "y"),
                Pointers.Span((bool*)it.mask, it.mask == 0 ? 0 : given.Rows, "mask"),
                    Polling(it.progress, it.userData));
            for (int k = 0; k < center.Length; k++)
            {
                center[k] = found.Scan is not ConeBeam cone ? found.Scan.AxisIn(k) : k == 0 ? cone.Center.Row
                    : cone.Center.Column;
            }

            (answer.Roll, answer.Error) = ((found.Scan as ConeBeam)?.Roll ?? 0, found.Error);
            answer.Warning = found.Warning is { } text ? Warnings.GetOrAdd(text, Marshal.StringToCoTaskMemUTF8) : 0;
            Pointers.WriteStruct((void*)it.alignment, answer.Size, answer);
        });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "line_integrals")]
    public static Status ComputeLineIntegrals(
        nint counts, nint flat, nint dark, nint y, nint mask, nint progress, nint userData) =>
        Guard((counts, flat, dark, y, mask, progress, userData), static it =>
        {
            using var arena = new Arena();
            int pixels = Require.Dimension(Pointers.ReadStruct((SbhmImages*)it.counts, "counts").Pixels,
                "counts' pixels");
            Buffer<double> Mean(nint images, string name) => Use(images, name, new Averaging(pixels, name, arena)).Mean;
            Use(it.counts, "counts", new Converting(
                Mean(it.flat, "flat"), it.dark == 0 ? arena.New<double>(pixels) : Mean(it.dark, "dark"), it.y, it.mask,
                Polling(it.progress, it.userData)));
        });

    private static TUse Use<TUse>(nint described, string name, TUse use) where TUse : IImageUse
    {
        var images = Pointers.ReadStruct((SbhmImages*)described, name);
        long length = (long)Require.Dimension(images.Count, $"{name}'s count")
            * Require.Dimension(images.Pixels, $"{name}'s pixels");
        void As<T>() where T : unmanaged, INumber<T> => use.On<T>(Pointers.Span((T*)images.Data, length, name));
        Action typed = images.Type switch
        {
            0 => As<double>,
            1 => As<float>,
            4 => As<byte>,
            5 => As<ushort>,
            6 => As<uint>,
            7 => As<short>,
            8 => As<int>,
            _ => throw Require.Error(name, $"its type {images.Type} is not a real one"),
        };
        typed();
        return use;
    }

    private sealed class Averaging(int pixels, string name, Arena arena) : IImageUse
    {
        public Buffer<double> Mean { get; private set; }

        public void On<T>(ReadOnlySpan<T> values) where T : INumber<T> =>
            Mean = LineIntegrals.Mean(values, pixels, name, arena);
    }

    private sealed class Converting(Buffer<double> flat, Buffer<double> dark, nint y, nint mask, Poller poller)
        : IImageUse
    {
        public void On<T>(ReadOnlySpan<T> values) where T : INumber<T> => LineIntegrals.Compute(
            values, flat, dark, Pointers.Span((float*)y, values.Length, "y"),
                Pointers.Span((bool*)mask, values.Length, "mask"), poller);
    }
}
