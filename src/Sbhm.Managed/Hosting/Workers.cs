using System.Runtime.ExceptionServices;

namespace Sbhm.Engine.Hosting;

/// <summary>Spreads items over threads that live for one call, so that none is left behind in the host.</summary>
internal static class Workers
{
    /// <summary>Hands out items in order. The first exception stops the rest and is thrown again here.</summary>
    public static void ForEach(int items, int threads, Poller poller, Action<int> work)
    {
        int taken = -1;
        ExceptionDispatchInfo? failure = null;
        var helpers = new List<Thread>(Math.Min(threads, items));

        void Guarded(Action action)
        {
            try
            {
                action();
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
                poller.Abort();
            }
        }

        void Drain() => Guarded(() =>
        {
            for (int item; (item = Interlocked.Increment(ref taken)) < items;)
            {
                poller.Poll();
                work(item);
            }
        });

        try
        {
            while (helpers.Count + 1 < Math.Min(threads, items))
            {
                var helper = new Thread(Drain) { IsBackground = true };
                helper.Start();
                helpers.Add(helper);
            }
        }
        catch (OutOfMemoryException)
        {
            // The system gives no more threads. The results do not depend on how many there are.
        }

        Drain();
        foreach (var helper in helpers)
        {
            while (!helper.Join(Poller.ReportInterval / 4))
            {
                Guarded(poller.Poll);
            }
        }

        failure?.Throw();
    }
}
