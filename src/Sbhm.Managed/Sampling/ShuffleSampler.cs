namespace Sbhm.Engine.Sampling;

/// <summary>Fisher and Yates's shuffle, one entry at a time. A block may be entered several times.</summary>
internal sealed class ShuffleSampler(Buffer<int> entries, Buffer<int> copies = default) : Sampler(entries.Length)
{
    public override double Visits(int block) => copies.IsEmpty ? 1 : copies[block];

    public override SamplePath NewPath(ulong seed, Arena arena)
    {
        var generator = new Generator(seed);
        var order = arena.Copy<int>(entries);
        int drawnSoFar = 0;
        return blocks =>
        {
            Span<int> slots = order;
            var (local, position) = (generator, drawnSoFar);
            foreach (ref int block in blocks)
            {
                ref int drawn = ref slots[position + local.Below(slots.Length - position)];
                (block, drawn) = (drawn, slots[position]);
                slots[position] = block;
                position = position + 1 == slots.Length ? 0 : position + 1;
            }

            (generator, drawnSoFar) = (local, position);
        };
    }
}
