namespace Sbhm;

/// <summary>R = Σ w x log x, for a probability density: x &gt; 0 and Σ w x = 1. Norms of A are taken from L¹.</summary>
public sealed class Entropy : Regularizer
{
    internal override string Description => "Entropy: x is a probability density";

    internal override bool UsesL1 => true;

    internal override bool ActsByEntry => false;

    internal override double Cost(int unknowns, MapBudget? budget) => 4.0 * unknowns;

    internal override void ToDual(Span<double> start)
    {
        for (int j = 0; j < start.Length; j++)
        {
            start[j] = start[j] > 0
                ? Math.Log(start[j])
                : throw Require.Error("x0", $"entry {j} is {start[j]}, but Entropy needs x > 0");
        }
    }

    internal override Mirror NewMirror(MirrorSetting setting)
    {
        var weights = setting.Space.Weights;
        if (weights.IsEmpty)
        {
            weights = setting.Arena.New<double>(setting.Unknowns);
            weights.Span.Fill(1);
        }

        return new Normalizing(weights);
    }

    private sealed class Normalizing(Buffer<double> weights) : Mirror
    {
        public override void Map(ReadOnlySpan<double> xi, Span<double> x) => Softmax.Apply(xi, weights, x);
    }
}
