namespace Sbhm;

/// <summary>Fisher and Yates's shuffle, one card at a time.</summary>
internal sealed class ShuffledDeck(Buffer<int> cards, Buffer<int> copies = default) : Deck(cards.Length)
{
    /// <summary>
    /// Enters a block of large norm several times, each with a share of its step, so that a few strong rows do not
    /// hold back the step of all. Scaling those rows down instead would change the least-squares problem.
    /// A sweep is worth <paramref name="rounds"/> passes, but visits a very weak block only once: at so low a
    /// frequency, the timing of its steps does not matter.
    /// </summary>
    public static ShuffledDeck Balanced(Buffer<int> live, ReadOnlySpan<double> norms, int rounds, Arena arena)
    {
        double total = 0;
        foreach (double norm in norms)
        {
            total += norm;
        }

        // A little off a round number, so that rounding does not decide the count in a regular matrix.
        double largestShare = 2.07 * total / live.Length;
        var copies = arena.New<int>(norms.Length);
        long length = 0;
        foreach (int block in live.Span)
        {
            double shares = total > 0 ? norms[block] / largestShare : 0;
            bool isVeryWeak = shares * rounds * rounds * rounds < 1;
            length += copies[block] = isVeryWeak ? 1 : Math.Max(rounds, (int)Math.Ceiling(rounds * shares));
        }

        var cards = arena.New<int>(checked((int)length));
        int filled = 0;
        foreach (int block in live.Span)
        {
            cards.Span.Slice(filled, copies[block]).Fill(block);
            filled += copies[block];
        }

        return new(cards, copies);
    }

    public override double Visits(int block) => copies.IsEmpty ? 1 : copies[block];

    public override Dealer NewDealer(ulong seed, Arena arena)
    {
        var generator = new Generator(seed);
        var order = arena.Copy<int>(cards);
        int dealt = 0;
        return blocks =>
        {
            Span<int> deck = order;
            var (local, position) = (generator, dealt);
            foreach (ref int block in blocks)
            {
                ref int drawn = ref deck[position + local.Below(deck.Length - position)];
                (block, drawn) = (drawn, deck[position]);
                deck[position] = block;
                position = position + 1 == deck.Length ? 0 : position + 1;
            }

            (generator, dealt) = (local, position);
        };
    }
}
