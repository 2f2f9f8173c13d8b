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
}
