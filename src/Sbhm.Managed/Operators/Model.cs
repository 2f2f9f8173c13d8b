namespace Sbhm.Engine.Operators;

/// <summary>
/// An operator that is pinned, checked and seen as real. Threads share it; each makes its own reader or products.
/// </summary>
internal abstract class Model(int rows, int columns)
{
    public int Rows => rows;

    public int Columns => columns;

    public virtual int LongestRow => columns;

    public virtual bool IsSparse => false;

    /// <summary>Those of all rows, or a bound on them.</summary>
    public virtual double StoredEntries => (double)rows * LongestRow;

    /// <summary>Where whole dense rows of doubles are read in place: how far apart they lie.</summary>
    public virtual nint? RowStride => null;

    /// <summary>
    /// How many doubles past a cache line every dense row begins, if they agree. The iterate is laid out alike.
    /// </summary>
    public virtual int Skew => 0;

    /// <summary>The blocks of a matrix-free operator, which can give single rows only at great cost.</summary>
    public virtual Partition? FixedBlocks => null;

    /// <summary>Null unless A is a scan.</summary>
    public virtual DetectorLayout? Detector => null;

    /// <summary>What a product costs, in stored entries, where no survey can tell.</summary>
    public virtual double? Work => null;

    /// <summary>In size, where no survey can tell.</summary>
    public virtual double? LargestEntry => null;

    /// <summary>The pixels that it averages over, if it is a convolution that only does that; else 0.</summary>
    public virtual double BlurArea => 0;

    /// <summary>The spectrum of a blur has no gap.</summary>
    public bool IsBlur => BlurArea > 0;

    /// <summary>Whether its products are the caller's code, which may be wrong or not thread-safe.</summary>
    public virtual bool CallsOut => false;

    public abstract RowReader NewReader(Arena arena, Poller poller);

    public virtual LinearMap NewProducts(Arena arena, Poller poller) => new RowProducts(this, arena, poller);
}

/// <summary>An operator that is known only as a whole.</summary>
internal abstract class WholeModel(int rows, int columns) : Model(rows, columns)
{
    public override Partition FixedBlocks { get; } = new(rows, rows);

    public override RowReader NewReader(Arena arena, Poller poller) =>
        new AdjointRowReader(FixedBlocks, NewProducts(arena, poller), arena);
}
