namespace Sbhm.Engine.Runs;

/// <summary>A point of one column's curve, in the caller's terms.</summary>
internal readonly record struct ScorePoint(
    long Column, double Time, double ResidualNorm, double Dof, double Score, bool IsChosen);

/// <summary>A point of one column's history. The error is NaN without a known solution.</summary>
internal readonly record struct Entry(long Column, long Steps, double ResidualNorm, double Error);

/// <summary>A measurement that was set aside.</summary>
internal readonly record struct Outlier(long Column, long Row);

/// <summary>The results of all columns, in native memory. Threads write to slots of their own.</summary>
internal sealed class Outcome(int count, int unknowns, int residualRows, Arena arena)
{
    // The curves of more columns would take more memory than most of their x.
    private const int MostCurves = 1000;

    private readonly NativeList<ScorePoint> scores = new(arena);
    private readonly Table<double> solutions = arena.NewTable<double>(count, unknowns);
    private readonly NativeList<Entry> entries = new(arena);
    private readonly NativeList<Outlier> outliers = new(arena);
    private readonly Lock gate = new();
    private long steps;

    public int Count => count;

    public int Unknowns => unknowns;

    /// <summary>What a callback is told is the number of the first slot.</summary>
    public int FirstNumber { get; set; }

    public bool KeepsCurves { get; init; } = count <= MostCurves;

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

    /// <summary>
    /// Adds both or neither. <paramref name="rows"/> are real, and some of them make one measurement.
    /// </summary>
    public void AddLists(int slot, ReadOnlySpan<bool> setAside, Curve? curve, (int Count, int Parts) rows)
    {
        var points = KeepsCurves && curve is not null ? curve.Points : default;
        int parts = rows.Parts;
        lock (gate)
        {
            outliers.Reserve(outliers.Span.Length + setAside.Count(true));
            scores.Reserve(scores.Span.Length + points.Length);
            for (int k = 0; k < points.Length; k++)
            {
                var ((time, residual, residualDof), score) = (points[k], curve!.Score.Of(points[k]));
                if (score < double.PositiveInfinity || k == curve.Chosen)
                {
                    scores.Add(new(slot, time * curve.Score.Path.TimeScale, Math.Sqrt(residual),
                        rows.Count - residualDof,
                        score, k == curve.Chosen));
                }
            }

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

    /// <summary>In the order of the columns, then of the times. No run may be going.</summary>
    public Span<ScorePoint> Scores()
    {
        if (count > 1)
        {
            scores.Span.Sort((a, b) => a.Column != b.Column ? a.Column.CompareTo(b.Column) : a.Time.CompareTo(b.Time));
        }

        return scores.Span;
    }

    public void ClearLists()
    {
        entries.Clear();
        outliers.Clear();
    }
}
