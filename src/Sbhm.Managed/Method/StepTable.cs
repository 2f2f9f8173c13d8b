namespace Sbhm.Engine.Method;

/// <summary>The next few steps, in the symbols of <see cref="HeavyBall{TForm, R}"/>.</summary>
internal sealed class StepTable(int capacity, Arena arena)
{
    /// <summary>i_n. One more than the steps, so that the last can prefetch.</summary>
    public Buffer<int> Blocks { get; } = arena.New<int>(capacity + 1);

    /// <summary>c_n before each step, and after the last.</summary>
    public Buffer<double> C { get; } = arena.New<double>(capacity + 1);

    /// <summary>γ_n.</summary>
    public Buffer<double> Gains { get; } = arena.New<double>(capacity);

    /// <summary>The number of the first step.</summary>
    public long First { get; set; }

    public int Count { get; set; }

    public long End => First + Count;

    /// <summary>The factor on every η_i.</summary>
    public double Rate { get; set; } = 1;

    /// <summary>The gradient is taken at z + Extrapolation·c_n·v. The paper takes it at ξ_n itself.</summary>
    public double Extrapolation { get; set; } = 1;

    /// <summary>The c of the iterate after so many steps.</summary>
    public double CAt(long steps) => C[(int)(steps - First)];
}

/// <summary>What the steps read and count beside the iterate, in tables of one column per lane.</summary>
internal class Tallies(int skippedBlocks, int lanes, Arena arena)
{
    /// <summary>(τ δ_i)² of each block; empty without skipping.</summary>
    public Table<double> SkipBelow { get; } = skippedBlocks == 0 ? default
        : arena.NewTable<double>(skippedBlocks, lanes);

    /// <summary>One row: the squared residual as the steps of this sweep have sampled it so far.</summary>
    public Table<double> Sampled { get; } = arena.NewTable<double>(1, lanes);

    /// <summary>One row: how many steps were skipped.</summary>
    public Table<double> Skipped { get; } = arena.NewTable<double>(1, lanes);
}
