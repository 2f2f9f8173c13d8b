using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Sbhm.Engine.Simd;

/// <summary>Code that is generic over the lane type, and leaves the choice to <see cref="Cpu"/>.</summary>
internal interface ILaneCode<out TResult>
{
    TResult Run<V>() where V : unmanaged, IRowLanes<V>;
}

/// <summary>The same for code whose lanes hold one problem each.</summary>
internal interface IProblemLaneCode<out TResult>
{
    TResult Run<V>() where V : unmanaged, ILanes<V>;
}

/// <summary>Chooses the lane type, once. The IsSupported tests let an AOT build drop the others.</summary>
internal static unsafe class Cpu
{
    /// <summary>How many problems share one reading of a row.</summary>
    public const int MaxProblemLanes = 8;

    private static readonly string? Cap = Environment.GetEnvironmentVariable("SBHM_ISA");
    private static readonly bool Allows512 = string.IsNullOrEmpty(Cap) || Cap == "avx512";
    private static readonly bool Allows256 = Allows512 || Cap == "avx2";

    public static string Name => Has512 ? "avx512" : Has256 ? "avx2" : AdvSimd.Arm64.IsSupported ? "neon" : "baseline";

    private static bool Has512 => Avx512DQ.IsSupported && Allows512;

    private static bool Has256 => Avx2.IsSupported && Fma.IsSupported && Allows256;

    public static void RequireKnownCap()
    {
        if (!Allows256 && Cap != "baseline")
        {
            throw new InvalidOperationException($"SBHM_ISA: must be avx512, avx2 or baseline, not '{Cap}'");
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static TResult Run<TCode, TResult>(TCode code) where TCode : struct, ILaneCode<TResult> =>
        Has512 ? code.Run<Lanes512>() : Has256 ? code.Run<Lanes256>() : code.Run<Lanes128>();

    /// <summary>The lanes of the registers that <see cref="RunWindows"/> takes.</summary>
    public static int WindowLanes<T>()
        where T : unmanaged => (Has512 ? 64 : Has256 ? 32 : 16) / sizeof(T);

    /// <summary>
    /// How far apart the positions in a register of so many lanes may lie, with a little for rounding. AVX2 needs four
    /// shuffles and two blends to pick neighbours from two registers, which is worse than leaving a lane or two idle.
    /// </summary>
    public static double WindowSpan(int lanes) => Has256 && !Has512 ? lanes - 1.01 : 2 * lanes - 2.01;

    [MethodImpl(AggressiveInlining)]
    public static void RunWindows<T, TCode>(TCode code)
        where T : unmanaged
        where TCode : struct, IWindowCode<T>
    {
        if (Has512)
        {
            code.Run<Window512<T>>();
        }
        else if (Has256)
        {
            code.Run<Window256<T>>();
        }
        else
        {
            code.Run<Window128<T>>();
        }
    }

    /// <summary>Runs with the narrowest lanes that hold <paramref name="problems"/>.</summary>
    public static TResult RunAcross<TCode, TResult>(TCode code, int problems)
        where TCode : struct, IProblemLaneCode<TResult> => problems switch
        {
            <= 2 => code.Run<Lanes128>(),
            <= 4 => Has256 ? code.Run<Lanes256>() : code.Run<Doubled<Lanes128>>(),
            _ => Has512 ? code.Run<Lanes512>()
                : Has256 ? code.Run<Doubled<Lanes256>>() : code.Run<Doubled<Doubled<Lanes128>>>(),
        };

    /// <summary>A hint that never faults. .NET has no such intrinsic for NEON.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Prefetch(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }
}
