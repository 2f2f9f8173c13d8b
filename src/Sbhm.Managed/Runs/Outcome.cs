namespace Sbhm.Engine.Runs;

/// <summary>All that is known of one column's result but x.</summary>
internal readonly record struct Report(
    StopReason StopReason,
    long Steps,
    long BestStep,
    long SkippedSteps,
    double Epochs,
    double ResidualNorm,
    double? NoiseEstimate,
    Settings Settings);

/// <summary>A point of one column's history. The error is NaN without a known solution.</summary>
internal readonly record struct Entry(long Column, long Steps, double ResidualNorm, double Error);

/// <summary>The results of all columns, in native memory. Threads write to slots of their own.</summary>
internal sealed class Outcome(int count, int unknowns, Arena arena)
{
    private readonly Table<double> solutions = arena.NewTable<double>(count, unknowns);
    private readonly NativeList<Entry> entries = new(arena);
    private readonly Lock gate = new();
    private long steps;

    public int Count => count;

    public int Unknowns => unknowns;

    /// <summary>What a callback is told is the number of the first slot.</summary>
    public int FirstNumber { get; set; }

    public Buffer<Report> Reports { get; } = arena.New<Report>(count);

    /// <summary>The steps taken so far, added up over the columns.</summary>
    public long Steps => Volatile.Read(ref steps);

    public Span<double> X(int slot) => solutions[slot];

    public void CountSteps(long taken) => Interlocked.Add(ref steps, taken);

    public void Record(Entry entry)
    {
        lock (gate)
        {
            entries.Add(entry);
        }
    }

    /// <summary>In the order of the columns, then of the steps. No run may be going.</summary>
    public Span<Entry> History()
    {
        entries.Span.Sort((a, b) => a.Column != b.Column ? a.Column.CompareTo(b.Column) : a.Steps.CompareTo(b.Steps));
        return entries.Span;
    }

    public void ClearHistory() => entries.Clear();
}
