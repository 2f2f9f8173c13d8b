namespace Sbhm;

/// <summary>The order in which blocks are visited.</summary>
public enum SamplingOrder
{
    /// <summary>In a result: the method worked on all rows at once.</summary>
    None = 0,

    /// <summary>Independent, equally likely draws, as in the paper.</summary>
    Uniform = 1,

    /// <summary>A new random permutation for every epoch.</summary>
    Shuffle = 2,

    /// <summary>First to last, over and over.</summary>
    Cyclic = 3,

    /// <summary>Independent draws with chances in proportion to ‖A_i‖².</summary>
    Norm = 4,

    /// <summary>The caller's own indices.</summary>
    Path = 5,
}

/// <summary>How the block of each step is chosen.</summary>
public sealed class Sampling
{
    private readonly Borrowed path;

    internal Sampling(SamplingOrder order, Borrowed path = default, long length = long.MaxValue) =>
        (Order, this.path, Length) = (order, path, length);

    /// <inheritdoc cref="SamplingOrder.Uniform"/>
    public static Sampling Uniform { get; } = new(SamplingOrder.Uniform);

    /// <inheritdoc cref="SamplingOrder.Shuffle"/>
    public static Sampling Shuffle { get; } = new(SamplingOrder.Shuffle);

    /// <inheritdoc cref="SamplingOrder.Cyclic"/>
    public static Sampling Cyclic { get; } = new(SamplingOrder.Cyclic);

    /// <inheritdoc cref="SamplingOrder.Norm"/>
    public static Sampling Norm { get; } = new(SamplingOrder.Norm);

    internal SamplingOrder Order { get; }

    /// <summary>The most steps that it can give.</summary>
    internal long Length { get; }

    /// <summary>Step n takes block indices[n]. The indices are copied.</summary>
    public static Sampling Path(ReadOnlySpan<int> indices) =>
        new(SamplingOrder.Path, Borrowed.From<long>(Array.ConvertAll(indices.ToArray(), index => (long)index)),
            indices.Length);

    internal Sampler NewSampler(BlockSystem system, ReadOnlySpan<double> norms, Arena arena)
    {
        return Order switch
        {
            SamplingOrder.Uniform => new UniformSampler(system.Live),
            SamplingOrder.Shuffle => new ShuffleSampler(system.Live),
            SamplingOrder.Cyclic => new FixedSampler(system.Live, system.Live.Length),
            SamplingOrder.Norm => new NormSampler(system.Live, norms, arena),
            _ => new FixedSampler(CheckedPath(system.Blocks.Count, arena), system.Live.Length),
        };
    }

    private Buffer<int> CheckedPath(int blocks, Arena arena)
    {
        ReadOnlySpan<long> given = path.PinIn<long>(arena, (int)Length);
        int bad = given.IndexOfAnyExceptInRange(0, blocks - 1);
        if (bad >= 0)
        {
            throw Require.Error("sampling", $"entry {bad} is {given[bad]}, outside 0 to {blocks - 1}");
        }

        var indices = arena.New<int>(given.Length);
        Vectors.Narrow(indices, given);
        return indices;
    }
}
