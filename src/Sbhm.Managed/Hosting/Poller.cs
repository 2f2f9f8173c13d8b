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

    // Of the time that is left, the runs to come are kept this many times what those before have needed.
    private const double Reserve = 1.5;

    [ThreadStatic]
    private static Poller? turnOwner;

    [ThreadStatic]
    private static double turnEnd;

    private readonly Lock gate = new();
    private (int Count, double Seconds, double Overrun) turns;
    private CancellationToken token;
    private Action? report;
    private int callerThread;
    private long began, lastReport;
    private volatile bool aborted;

    /// <summary>The seconds that a call may take from its beginning.</summary>
    public double? TimeLimit { get; set; }

    /// <summary>That of the last run to say so.</summary>
    public SolvePhase Phase { get; set; }

    /// <summary>The threads that the call has for one problem.</summary>
    public Team Team { get; private set; } = Team.Alone;

    /// <summary>Whether the call's time is up, or the share of the run on this thread.</summary>
    public bool IsOutOfTime =>
        TimeLimit is { } limit && Seconds >= (turnOwner == this ? Math.Min(limit, turnEnd) : limit);

    /// <summary>Since the call began.</summary>
    public double Seconds => Stopwatch.GetElapsedTime(began).TotalSeconds;

    public void Begin(Action? onReport, CancellationToken cancellation, bool keepsClock = false)
    {
        (token, report, aborted) = (cancellation, onReport, false);
        callerThread = Environment.CurrentManagedThreadId;
        (lastReport, turns) = (Stopwatch.GetTimestamp(), default);
        began = keepsClock ? began : lastReport;
    }

    /// <summary>
    /// Gives the first of so many runs its share of the time that is left, until the turn is disposed. It may take more
    /// than an equal share where the runs before it show that the others will need less.
    /// </summary>
    public Turn TakeTurn(int runsLeft, int threads)
    {
        var turn = new Turn(this, turnOwner, turnEnd, Seconds);
        if (TimeLimit is { } limit)
        {
            lock (gate)
            {
                double left = limit - turn.Start, after = (double)(runsLeft - 1) / Math.Min(threads, runsLeft);
                double spare = turns.Count == 0 ? 0 : left - Reserve * after * turns.Seconds / turns.Count;
                double overrun = turns.Count == 0 ? 0 : turns.Overrun / turns.Count;
                (turnOwner, turnEnd) =
                    (this, turn.Start + Math.Max(left / Math.Ceiling(after + 1e-9), spare) - overrun);
            }
        }

        return turn;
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

    /// <summary>
    /// Whether a set-up has been left unfinished for want of time, so that no x from it is the rule's.
    /// </summary>
    public bool HasCutSetUpShort { get; private set; }

    /// <summary>
    /// Counts as <see cref="Count"/> does, and says whether the time is up at a poll or has been before.
    /// </summary>
    public bool CutsSetUpShort(ref long tally, long work)
    {
        Count(ref tally, work);
        return HasCutSetUpShort |= tally == 0 && IsOutOfTime;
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

    /// <summary>It puts back the turn of an outer call, from whose callback this one may have come.</summary>
    internal readonly record struct Turn(Poller Poller, Poller? OuterOwner, double OuterEnd, double Start) : IDisposable
    {
        public void Dispose()
        {
            lock (Poller.gate)
            {
                var ((count, seconds, overrun), now) = (Poller.turns, Poller.Seconds);
                Poller.turns =
                    (count + 1, seconds + now - Start, overrun + Math.Max(0, now - Math.Max(turnEnd, Start)));
            }

            (turnOwner, turnEnd) = (OuterOwner, OuterEnd);
        }
    }
}
