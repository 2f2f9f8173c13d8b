namespace Sbhm.Engine.Runs;

/// <summary>A problem, and how the caller wants its runs spread and shown.</summary>
internal sealed record Request(
    Problem Problem,
    ulong Seed,
    int Threads,
    double? MaxSeconds,
    Buffer<long>? History,
    PinnedColumns? Truth,
    SolveCallback? Callback)
{
    public required Overview Overview { get; init; }

    /// <summary>Hears of each column's final answer, while its search is still there.</summary>
    public Action<Search, Ending>? OnEnd { get; init; }
}

/// <summary>Checks the caller's arguments, and pins them in the arena.</summary>
internal delegate Request RequestSource(Arena arena, Poller poller);
