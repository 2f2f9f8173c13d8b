namespace Sbhm.Native;

/// <summary>Handles are numbers that are never used twice, so a stale or made-up one is found out.</summary>
internal static class Handles
{
    private static readonly Lock Gate = new();
    private static readonly Dictionary<nint, Entry> Table = [];
    private static nint first, last;

    /// <summary>Each fork since the first engine is one generation, with numbers of its own.</summary>
    public static void Begin(long generation) => first = last = (nint)((generation + 1) << 48);

    public static nint Add(object target, nint inherited = 0)
    {
        lock (Gate)
        {
            nint handle = inherited != 0 ? inherited : last += 16;
            Table.Add(handle, new(target));
            return handle;
        }
    }

    /// <summary>Keeps the target from being freed until the lease ends. An exclusive lease admits no other.</summary>
    public static Lease<T> Use<T>(nint handle, string name, bool exclusive = false) where T : class
    {
        lock (Gate)
        {
            var entry = Find<T>(handle, name, exclusive);
            entry.Users++;
            return new(entry);
        }
    }

    public static T Peek<T>(nint handle, string name) where T : class
    {
        lock (Gate)
        {
            return (T)Find<T>(handle, name, mustBeIdle: false).Target;
        }
    }

    public static void Free<T>(nint handle, string name) where T : class
    {
        if (handle == 0 || (IsOfAnAncestor(handle) && typeof(T) != typeof(Operator)))
        {
            return;
        }

        object target;
        lock (Gate)
        {
            target = Find<T>(handle, name, mustBeIdle: true).Target;
            Table.Remove(handle);
        }

        (target as IDisposable)?.Dispose();
    }

    private static bool IsOfAnAncestor(nint handle) => handle >= 1L << 48 && handle < first;

    private static Entry Find<T>(nint handle, string name, bool mustBeIdle)
    {
        if (!Table.TryGetValue(handle, out var entry) || entry.Target is not T)
        {
            string cause = handle == 0 ? "is a null handle"
                : entry is not null ? "is a handle of another kind"
                : IsOfAnAncestor(handle) ? "was made before a fork, which only live operators outlast"
                : "has been freed, or is no handle";
            throw new StatusException(Status.Handle, $"{name}: {cause}");
        }

        string user = typeof(T) == typeof(Operator) ? "a solver or a call" : "another thread or by its own callback";
        return mustBeIdle && entry.Users > 0
            ? throw new StatusException(Status.Busy, $"{name}: is in use by {user}")
            : entry;
    }

    internal sealed class Entry(object target)
    {
        public object Target => target;

        public int Users { get; set; }
    }

    internal readonly struct Lease<T>(Entry entry) : IDisposable where T : class
    {
        public T Target => (T)entry.Target;

        public void Dispose()
        {
            lock (Gate)
            {
                entry.Users--;
            }
        }
    }
}
