using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;

namespace Sbhm.Engine.Hosting;

/// <summary>
/// What the process may use. The runtime's own figures will not do: its processor count is fixed as it starts, and in a
/// container it reports three quarters of the memory.
/// </summary>
internal static unsafe class Machine
{
    // A container's limits may change while it runs, but reading them takes as long as a small solve.
    private const long FreshMilliseconds = 1000;

    private static Reading? last;

    public static long Bytes => Limits("/", Environment.TickCount64).Bytes;

    /// <summary>As the affinity and OMP_NUM_THREADS are now.</summary>
    public static int Threads
    {
        get
        {
            // OpenMP lists a count for each level of nesting.
            string first = (Environment.GetEnvironmentVariable("OMP_NUM_THREADS") ?? "").Split(',')[0];
            int asked = int.TryParse(first, CultureInfo.InvariantCulture, out int count) && count > 0 ? count
                : int.MaxValue;
            return Math.Min(asked,
                Math.Min(Limits("/", Environment.TickCount64).Processors, Affinity() ?? Environment.ProcessorCount));
        }
    }

    /// <summary>A function of Linux's C library, or null.</summary>
    public static void* LinuxFunction(string name) =>
        OperatingSystem.IsLinux()
            && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), name, out nint found)
            ? (void*)found
            : null;

    internal static (long Bytes, int Processors) Limits(string root, long now) =>
        (last is { } known && known.Root == root && now - known.Time < FreshMilliseconds ? known
            : last = new(root, now, Read(root))).Limits;

    /// <summary>The least limits of the machine, the process's control group and all groups above it.</summary>
    private static (long Bytes, int Processors) Read(string root)
    {
        string[] Words(string path) =>
            Text(Path.Join(root, path)).Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries);
        double Number(string path, int index = 0) =>
            double.TryParse(Words(path).ElementAtOrDefault(index), CultureInfo.InvariantCulture, out double value)
                && value > 0
                ? value
                : double.NaN;
        double bytes = 1024 * Number("proc/meminfo", 1), processors = int.MaxValue;
        bytes = double.IsNaN(bytes) ? GC.GetGCMemoryInfo().TotalAvailableMemoryBytes : bytes;
        foreach (string[] entry in Words("proc/self/cgroup").Select(line => line.Split(':', 3)).Where(entry =>
            entry.Length == 3))
        {
            for (string? group = entry[2]; group is not null; group = Path.GetDirectoryName(group))
            {
                string folder = $"sys/fs/cgroup/{entry[1]}{group}/";
                foreach (string name in (ReadOnlySpan<string>)["max", "high", "limit_in_bytes"])
                {
                    bytes = double.MinNumber(bytes, Number($"{folder}memory.{name}"));
                }

                processors = double.MinNumber(processors, double.MinNumber(
                    Number(folder + "cpu.max") / Number(folder + "cpu.max", 1),
                    Number(folder + "cpu.cfs_quota_us") / Number(folder + "cpu.cfs_period_us")));
            }
        }

        return ((long)bytes, (int)Math.Ceiling(processors));
    }

    private static string Text(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllText(path) : "";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    private static int? Affinity()
    {
        const int Words = 128;
        var get = (delegate* unmanaged<int, nint, ulong*, int>)LinuxFunction("sched_getaffinity");
        ulong* mask = stackalloc ulong[Words];
        if (get == null || get(0, Words * sizeof(ulong), mask) != 0)
        {
            return null;
        }

        int count = 0;
        for (int word = 0; word < Words; word++)
        {
            count += BitOperations.PopCount(mask[word]);
        }

        return count;
    }

    private sealed record Reading(string Root, long Time, (long Bytes, int Processors) Limits);
}
