namespace Sbhm.Engine.Sampling;

/// <summary>Draws by bisection in the running sums, which rounding of the norms hardly ever changes.</summary>
internal sealed class NormSampler : Sampler
{
    private readonly Buffer<int> live;
    private readonly Buffer<double> norms, sums;
    private readonly double total;

    public NormSampler(Buffer<int> live, ReadOnlySpan<double> norms, Arena arena)
        : base(live.Length)
    {
        (this.live, this.norms, sums) = (live, arena.Copy(norms), arena.New<double>(live.Length));
        for (int k = 0; k < live.Length; k++)
        {
            sums[k] = total += norms[live[k]];
        }

        Require.That(total > 0, "sampling", "\"norm\" needs a row of A that is not zero");
    }

    public override double Visits(int block) => norms[block] / total * live.Length;

    public override SamplePath NewPath(ulong seed, Arena arena)
    {
        var generator = new Generator(seed);
        return blocks =>
        {
            foreach (ref int block in blocks)
            {
                double point = generator.Fraction() * total;
                int low = 0;
                for (int count = live.Length; count > 1; count -= count / 2)
                {
                    low += sums[low + count / 2 - 1] <= point ? count / 2 : 0;
                }

                block = live[low];
            }
        };
    }
}
