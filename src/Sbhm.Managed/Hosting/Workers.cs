using System.Runtime.ExceptionServices;

namespace Sbhm;

/// <summary>Spreads items over threads that live for one call: a thread pool would hang in a forked child.</summary>
internal static class Workers
{
    /// <summary>Starts a thread and returns the action that waits for its end.</summary>
    public static Func<Action, Action> StartThread { get; set; } = body =>
    {
        var thread = new Thread(body.Invoke) { IsBackground = true };
        thread.Start();
        return thread.Join;
    };

    /// <summary>Hands out items in order. The first exception stops the rest and is thrown again here.</summary>
    public static void ForEach(int items, int threads, Pulse pulse, Action<int> work)
    {
        int taken = -1;
        ExceptionDispatchInfo? failure = null;
        using var running = new CountdownEvent(1);
        var joins = new List<Action>();

        void Guarded(Action action)
        {
            try
            {
                action();
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
                pulse.Abort();
            }
        }

        void Drain()
        {
            Guarded(() =>
            {
                for (int item; (item = Interlocked.Increment(ref taken)) < items;)
                {
                    pulse.Beat();
                    work(item);
                }
            });
            running.Signal();
        }

        for (int helper = 1; helper < Math.Min(threads, items); helper++)
        {
            running.AddCount();
            try
            {
                joins.Add(StartThread(Drain));
            }
            catch (OutOfMemoryException)
            {
                // The system gives no more threads. The results do not depend on how many there are.
                running.Signal();
                break;
            }
        }

        Drain();
        while (!running.Wait(Pulse.ReportInterval / 4) && failure is null)
        {
            Guarded(pulse.Beat);
        }

        joins.ForEach(join => join());
        failure?.Throw();
    }
}
