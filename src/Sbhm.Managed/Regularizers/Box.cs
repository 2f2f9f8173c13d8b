namespace Sbhm;

/// <summary>lower ≤ x ≤ upper. A bound may be infinite.</summary>
public sealed class Box : Regularizer
{
    private readonly double[] lower, upper;

    /// <summary>The same bounds for every unknown.</summary>
    public Box(double lower, double upper)
        : this([lower], [upper])
    {
    }

    /// <summary>Each bound has one entry for all unknowns, or one for each. They are copied.</summary>
    public Box(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        Require.That(!lower.IsEmpty, "lower", "is empty");
        Require.That(upper.Length == lower.Length || Math.Min(upper.Length, lower.Length) == 1, "upper",
            $"has {upper.Length} entries but lower has {lower.Length}");
        (this.lower, this.upper) = (lower.ToArray(), upper.ToArray());
        for (int j = 0; j < Length; j++)
        {
            (double low, double high) = At(j);
            if (!(low <= high && low < double.PositiveInfinity && high > double.NegativeInfinity))
            {
                throw Require.Error(
                    double.IsNaN(high) ? "upper" : "lower", $"entry {j} leaves no x between {low} and {high}");
            }
        }
    }

    private int Length => Math.Max(lower.Length, upper.Length);

    internal override void Check(int unknowns, Space space) =>
        Require.That(Length == 1 || Length == unknowns, "regularizer",
            $"the box has {Length} bounds but A has {unknowns} columns");

    internal override Kinks? KinksOf(int unknown) => new(At(unknown).Low, At(unknown).High, true);

    internal override Mirror NewMirror(MirrorSetting setting)
    {
        if (Length == 1)
        {
            return new EntrywiseMirror<Everywhere<Clamp>>(new(new(lower[0], upper[0])));
        }

        Buffer<double> lows = setting.Arena.New<double>(Length), highs = setting.Arena.New<double>(Length);
        for (int j = 0; j < Length; j++)
        {
            (lows[j], highs[j]) = At(j);
        }

        return new EntrywiseMirror<ClampEach>(new(lows, highs));
    }

    private (double Low, double High) At(int j) =>
        (lower[Math.Min(j, lower.Length - 1)], upper[Math.Min(j, upper.Length - 1)]);
}
