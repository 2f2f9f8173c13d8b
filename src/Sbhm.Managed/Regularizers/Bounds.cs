namespace Sbhm.Engine.Regularizers;

/// <summary>A lower and an upper bound, each for all unknowns or for each. They may be infinite.</summary>
internal sealed class Bounds
{
    private readonly OwnedArray<double> lower, upper;

    public Bounds(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        Require.That(!lower.IsEmpty, "lower", "is empty");
        Require.That(upper.Length == lower.Length || Math.Min(upper.Length, lower.Length) == 1, "upper",
            $"has {upper.Length} entries but lower has {lower.Length}");
        (this.lower, this.upper) = (new(lower), new(upper));
        for (int j = 0; j < Length; j++)
        {
            (double low, double high) = this[j];
            if (!(low <= high && low < double.PositiveInfinity && high > double.NegativeInfinity))
            {
                throw Require.Error(
                    double.IsNaN(high) ? "upper" : "lower", $"entry {j} leaves no x between {low} and {high}");
            }
        }
    }

    public static Bounds None { get; } = new([double.NegativeInfinity], [double.PositiveInfinity]);

    public static Bounds NonNegative { get; } = new([0], [double.PositiveInfinity]);

    public int Length => Math.Max(lower.Length, upper.Length);

    public bool AllowZero => Vectors.Largest(Lower) <= 0 && Vectors.FirstNegative(Upper) < 0;

    public ReadOnlySpan<double> Lower => lower.Span;

    public ReadOnlySpan<double> Upper => upper.Span;

    public (double Low, double High) this[int j] =>
        (Lower[Math.Min(j, lower.Length - 1)], Upper[Math.Min(j, upper.Length - 1)]);

    public override string ToString() =>
        Length > 1 ? "each entry of x has its own bounds"
            : FormattableString.Invariant($"{Lower[0]:g4} ≤ x ≤ {Upper[0]:g4}");

    public void Check(int unknowns, string owner) => Require.That(Length == 1 || Length == unknowns, "regularizer",
        $"{owner} has {Length} bounds but A has {unknowns} columns");

    public void Confine(Span<double> x)
    {
        if (Length == 1)
        {
            EntryMaps.Apply(new Everywhere<Clamp>(new(this[0].Low, this[0].High)), x, x);
        }

        for (int j = 0; Length > 1 && j < x.Length; j++)
        {
            x[j] = Math.Clamp(x[j], this[j].Low, this[j].High);
        }
    }
}
