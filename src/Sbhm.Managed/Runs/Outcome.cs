namespace Sbhm.Engine.Runs;

/// <summary>All that is known of one column's result but x.</summary>
internal readonly record struct Report(
    StopReason StopReason,
    Findings Findings,
    long Steps,
    long BestStep,
    long SkippedSteps,
    double Epochs,
    double ResidualNorm,
    double? NoiseEstimate,
    Settings Settings);

/// <summary>A point of one column's history. The error is NaN without a known solution.</summary>
internal readonly record struct Entry(long Column, long Steps, double ResidualNorm, double Error);

/// <summary>A measurement that was set aside.</summary>
internal readonly record struct Outlier(long Column, long Row);

/// <summary>The results of all columns, in native memory. Threads write to slots of their own.</summary>
internal sealed class Outcome(int count, int unknowns, int residualRows, Arena arena)
{
    private readonly Table<double> solutions = arena.NewTable<double>(count, unknowns);
    private readonly NativeList<Entry> entries = new(arena);
    private readonly NativeList<Outlier> outliers = new(arena);
    private readonly Lock gate = new();
    private long steps;

    public int Count => count;

    public int Unknowns => unknowns;

    /// <summary>What a callback is told is the number of the first slot.</summary>
    public int FirstNumber { get; set; }

    public Buffer<Report> Reports { get; } = arena.New<Report>(count);

    /// <summary>y − A x of a single column; empty for many, where it would be as large as y.</summary>
    public Buffer<double> Residual { get; } = arena.New<double>(residualRows);

    /// <summary>The steps taken so far, added up over the columns.</summary>
    public long Steps => Volatile.Read(ref steps);

    public Buffer<double> X(int slot) => solutions[slot];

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

    public void SetResidual(ReadOnlySpan<double> rows) => rows[..Residual.Length].CopyTo(Residual);

    /// <summary><paramref name="parts"/> real rows make one measurement.</summary>
    public void AddOutliers(int slot, ReadOnlySpan<bool> setAside, int parts)
    {
        lock (gate)
        {
            outliers.Reserve(outliers.Span.Length + setAside.Count(true));
            for (int row = 0; row < setAside.Length; row += parts)
            {
                if (setAside[row])
                {
                    outliers.Add(new(slot, row / parts));
                }
            }
        }
    }

    /// <summary>In the order of the columns, then of the rows. No run may be going.</summary>
    public Span<Outlier> Outliers()
    {
        outliers.Span.Sort((a, b) => (a.Column, a.Row).CompareTo((b.Column, b.Row)));
        return outliers.Span;
    }

    public void ClearLists()
    {
        entries.Clear();
        outliers.Clear();
    }
}
