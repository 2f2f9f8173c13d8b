namespace Sbhm.Engine.Hosting;

/// <summary>One of so many equal parts of some work.</summary>
internal readonly record struct Part(int Index, int Count)
{
    public (int First, int End) Of(int items) =>
        ((int)((long)items * Index / Count), (int)((long)items * (Index + 1) / Count));
}

/// <summary>
/// Threads that share each step of one problem. They start with the first job that is worth it, and end with the call.
/// A job must not throw or poll, and its result must not depend on the count of parts.
/// </summary>
internal sealed class Team(int threads) : IDisposable
{
    // In pixels times views. A part that is smaller does not repay moving its data between cores.
    private const double LeastWorkPerPart = 4e5;

    // A helper sleeps after so many spins, which outlast the gap between two jobs.
    private const int MostSpins = 2000;

    private readonly List<(Thread Thread, SemaphoreSlim Start)> helpers = [];
    private Action<Part>? job;
    private int mostParts = threads, parts, unfinished;

    public static Team Alone { get; } = new(1);

    /// <summary>How many parts so much work should have.</summary>
    public int PartsFor(double work) => PartsUpTo((int)Math.Min(work / LeastWorkPerPart, mostParts));

    /// <summary>How many of so many pieces, each worth a thread, can run at once.</summary>
    public int PartsUpTo(int pieces)
    {
        int wanted = Math.Clamp(pieces, 1, mostParts);
        try
        {
            while (helpers.Count + 1 < wanted)
            {
                var (index, start) = (helpers.Count + 1, new SemaphoreSlim(0));
                var thread = new Thread(() => Help(index, start)) { IsBackground = true };
                helpers.EnsureCapacity(index);
                thread.Start();
                helpers.Add((thread, start));
            }
        }
        catch (OutOfMemoryException)
        {
            // The system gives no more threads.
            wanted = mostParts = helpers.Count + 1;
        }

        return wanted;
    }

    /// <summary><paramref name="count"/> is at most what <see cref="PartsFor"/> has given.</summary>
    public void Run(Action<Part> work, int count)
    {
        if (count == 1)
        {
            work(new(0, 1));
            return;
        }

        (job, parts, unfinished) = (work, count, count - 1);
        for (int helper = 0; helper < count - 1; helper++)
        {
            helpers[helper].Start.Release();
        }

        work(new(0, count));
        for (SpinWait wait = default; Volatile.Read(ref unfinished) > 0;)
        {
            wait.SpinOnce(sleep1Threshold: -1);
        }
    }

    public void Dispose()
    {
        (job, mostParts) = (null, 1);
        foreach (var (thread, start) in helpers)
        {
            start.Release();
            thread.Join();
            start.Dispose();
        }
    }

    private void Help(int index, SemaphoreSlim start)
    {
        while (true)
        {
            for (int spin = 0; spin < MostSpins && start.CurrentCount == 0; spin++)
            {
                Thread.SpinWait(2);
            }

            start.Wait();
            if (job is null)
            {
                return;
            }

            job(new(index, parts));
            Interlocked.Decrement(ref unfinished);
        }
    }
}
