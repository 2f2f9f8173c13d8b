namespace Sbhm;

/// <summary>The order in which blocks are visited.</summary>
public enum SamplingOrder
{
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
    private readonly int[] path;

    private Sampling(SamplingOrder order, int[] path) => (Order, this.path) = (order, path);

    /// <inheritdoc cref="SamplingOrder.Uniform"/>
    public static Sampling Uniform { get; } = new(SamplingOrder.Uniform, []);

    /// <inheritdoc cref="SamplingOrder.Shuffle"/>
    public static Sampling Shuffle { get; } = new(SamplingOrder.Shuffle, []);

    /// <inheritdoc cref="SamplingOrder.Cyclic"/>
    public static Sampling Cyclic { get; } = new(SamplingOrder.Cyclic, []);

    /// <inheritdoc cref="SamplingOrder.Norm"/>
    public static Sampling Norm { get; } = new(SamplingOrder.Norm, []);

    internal SamplingOrder Order { get; }

    /// <summary>The most steps that it can give.</summary>
    internal long Length => Order == SamplingOrder.Path ? path.Length : long.MaxValue;

    /// <summary>Step n takes block indices[n]. The indices are copied.</summary>
    public static Sampling Path(ReadOnlySpan<int> indices) => new(SamplingOrder.Path, indices.ToArray());

    internal Deck NewDeck(BlockSystem system, ReadOnlySpan<double> norms, Arena arena)
    {
        int bad = Array.FindIndex(path, index => (uint)index >= system.Blocks.Count);
        if (bad >= 0)
        {
            throw Require.Error("sampling", $"entry {bad} is {path[bad]}, outside 0 to {system.Blocks.Count - 1}");
        }

        return Order switch
        {
            SamplingOrder.Uniform => new UniformDeck(system.Live),
            SamplingOrder.Shuffle => new ShuffledDeck(system.Live),
            SamplingOrder.Cyclic => new FixedDeck(system.Live, system.Live.Length),
            SamplingOrder.Norm => new WeightedDeck(system.Live, norms, arena),
            _ => new FixedDeck(arena.Copy<int>(path), system.Live.Length),
        };
    }
}
