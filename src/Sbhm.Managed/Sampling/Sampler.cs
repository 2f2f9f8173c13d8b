namespace Sbhm.Engine.Sampling;

/// <summary>Writes the blocks of a run's next steps.</summary>
internal delegate void SamplePath(Span<int> blocks);

/// <summary>A way of sampling, set up for one system and shared by its runs.</summary>
internal abstract class Sampler(int sweepLength)
{
    /// <summary>Steps in one pass over all blocks.</summary>
    public int SweepLength => sweepLength;

    /// <summary>How often a sweep visits a block, on average.</summary>
    public virtual double Visits(int block) => 1;

    public abstract SamplePath NewPath(ulong seed, Arena arena);
}

internal sealed class UniformSampler(Buffer<int> live) : Sampler(live.Length)
{
    public override SamplePath NewPath(ulong seed, Arena arena)
    {
        var generator = new Generator(seed);
        return blocks =>
        {
            var local = generator;
            ReadOnlySpan<int> candidates = live;
            foreach (ref int block in blocks)
            {
                block = candidates[local.Below(candidates.Length)];
            }

            generator = local;
        };
    }
}

internal sealed class FixedSampler(Buffer<int> order, int sweepLength) : Sampler(sweepLength)
{
    public override SamplePath NewPath(ulong seed, Arena arena)
    {
        int position = 0;
        return blocks =>
        {
            foreach (ref int block in blocks)
            {
                block = order[position];
                position = position + 1 == order.Length ? 0 : position + 1;
            }
        };
    }
}
