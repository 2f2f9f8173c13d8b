namespace Sbhm;

/// <summary>
/// An operator that is pinned, checked and seen as real. Threads share it; each makes its own reader or applier.
/// </summary>
internal abstract class Model(int rows, int columns)
{
    public int Rows => rows;

    public int Columns => columns;

    public virtual int LongestRow => columns;

    public virtual bool IsSparse => false;

    /// <summary>
    /// How many doubles past a cache line every dense row begins, if they agree. The iterate is laid out alike.
    /// </summary>
    public virtual int Skew => 0;

    /// <summary>The blocks of a matrix-free operator, which can give single rows only at great cost.</summary>
    public virtual Partition? FixedBlocks => null;

    public abstract RowReader NewReader(Arena arena, Pulse pulse);

    public virtual Applier NewApplier(Arena arena, Pulse pulse) => new RowApplier(NewReader(arena, pulse), pulse);
}

internal abstract class RowReader
{
    /// <summary>The row stays valid through one more read. <paramref name="next"/> is a hint for prefetching.</summary>
    public abstract Row Read(int row, int next);
}

/// <summary>Products with the rows from <c>first</c> on, as many as y has entries. They must be whole blocks.</summary>
internal abstract class Applier
{
    public abstract void Forward(int first, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>x += Aᵀy.</summary>
    public abstract void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x);
}

internal sealed unsafe class RowApplier(RowReader reader, Pulse pulse) : Applier
{
    private long tally;

    public override void Forward(int first, ReadOnlySpan<double> x, Span<double> y)
    {
        fixed (double* unknowns = x)
        {
            for (int i = 0; i < y.Length; i++)
            {
                Row row = reader.Read(first + i, first + Math.Min(i + 1, y.Length - 1));
                y[i] = RowOps.Dot(row, unknowns);
                pulse.Count(ref tally, row.Count);
            }
        }
    }

    public override void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x)
    {
        fixed (double* unknowns = x)
        {
            for (int i = 0; i < y.Length; i++)
            {
                Row row = reader.Read(first + i, first + i);
                RowOps.AddTo(row, y[i], unknowns);
                pulse.Count(ref tally, row.Count);
            }
        }
    }
}

/// <summary>Two buffers handed out in turn, so that a computed row outlives one more read.</summary>
internal unsafe struct Alternating<T>(Arena arena, long length) where T : unmanaged
{
    private T* current = arena.Allocate<T>(length), other = arena.Allocate<T>(length);

    public T* Next()
    {
        T* next = other;
        other = current;
        return current = next;
    }
}
