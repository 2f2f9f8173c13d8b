namespace Sbhm;

/// <summary>
/// The next few steps, prepared. With ξ = z + c·v and g the gradient step, step n sets z −= g and v += gain·g, and
/// takes its gradient at z + Lead·c·v.
/// </summary>
internal sealed unsafe class Chunk(int capacity, Arena arena)
{
    /// <summary>One more than the steps, so that the last can prefetch.</summary>
    public int* Blocks { get; } = arena.Allocate<int>(capacity + 1);

    /// <summary>c before each step, and after the last.</summary>
    public double* C { get; } = arena.Allocate<double>(capacity + 1);

    public double* Gains { get; } = arena.Allocate<double>(capacity);

    public int Capacity => capacity;

    /// <summary>The number of the first step.</summary>
    public long First { get; set; }

    public int Count { get; set; }

    public long End => First + Count;

    /// <summary>The factor on every step size.</summary>
    public double Rate { get; set; } = 1;

    public double Lead { get; set; } = 1;
}
