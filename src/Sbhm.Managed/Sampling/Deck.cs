namespace Sbhm;

/// <summary>Writes the blocks of a run's next steps.</summary>
internal delegate void Dealer(Span<int> blocks);

/// <summary>A way of sampling, set up for one system and shared by its runs.</summary>
internal abstract class Deck(int sweepLength)
{
    /// <summary>Steps in one pass over all blocks.</summary>
    public int SweepLength => sweepLength;

    /// <summary>How often a sweep visits a block, on average.</summary>
    public virtual double Visits(int block) => 1;

    public abstract Dealer NewDealer(ulong seed, Arena arena);
}

internal sealed unsafe class UniformDeck(Buffer<int> live) : Deck(live.Length)
{
    public override Dealer NewDealer(ulong seed, Arena arena)
    {
        var generator = new Generator(seed);
        return blocks =>
        {
            var (local, cards) = (generator, live);
            foreach (ref int block in blocks)
            {
                block = cards.Pointer[local.Below(cards.Length)];
            }

            generator = local;
        };
    }
}

internal sealed class FixedDeck(Buffer<int> order, int sweepLength) : Deck(sweepLength)
{
    public override Dealer NewDealer(ulong seed, Arena arena)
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
