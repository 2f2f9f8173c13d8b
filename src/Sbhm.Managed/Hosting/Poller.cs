using System.Diagnostics;

namespace Sbhm.Engine.Hosting;

/// <summary>
/// Where long work meets its caller: every loop polls this every few milliseconds, and a poll throws once the work is
/// cancelled. Reports reach the caller on its own thread.
/// </summary>
internal sealed class Poller
{
    /// <summary>Roughly how many matrix entries to process between two polls.</summary>
    public const long WorkPerPoll = 1 << 20;

    public static readonly TimeSpan ReportInterval = TimeSpan.FromMilliseconds(40);

    private CancellationToken token;
    private Action? report;
    private int callerThread;
    private long began, lastReport;
    private volatile bool aborted;

    /// <summary>The seconds that a call may take from its beginning.</summary>
    public double? TimeLimit { get; set; }

    /// <summary>The threads that the call has for one problem.</summary>
    public Team Team { get; private set; } = Team.Alone;

    public bool IsOutOfTime => TimeLimit is { } limit && Stopwatch.GetElapsedTime(began).TotalSeconds >= limit;

    public void Begin(Action? onReport, CancellationToken cancellation)
    {
        (token, report, aborted) = (cancellation, onReport, false);
        callerThread = Environment.CurrentManagedThreadId;
        began = lastReport = Stopwatch.GetTimestamp();
    }

    /// <summary>Once it is disposed, the team does all work on the calling thread.</summary>
    public Team Lend(int threads) => Team = new(threads);

    /// <summary>Stops the other threads after one has failed.</summary>
    public void Abort() => aborted = true;

    /// <summary>Polls once enough work has gathered in the caller's own <paramref name="tally"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public void Count(ref long tally, long work)
    {
        if ((tally += work + 16) >= WorkPerPoll)
        {
            tally = 0;
            Poll();
        }
    }

    public void Poll()
    {
        if (report is not null && Environment.CurrentManagedThreadId == callerThread
            && Stopwatch.GetElapsedTime(lastReport) >= ReportInterval)
        {
            report();
            lastReport = Stopwatch.GetTimestamp();
        }

        token.ThrowIfCancellationRequested();
        if (aborted)
        {
            throw new OperationCanceledException();
        }
    }
}
