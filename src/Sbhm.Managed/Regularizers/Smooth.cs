namespace Sbhm;

/// <summary>
/// x is a sum of Gaussian bumps of one width, with the least coefficients: a smooth curve or surface.
/// </summary>
public sealed class Smooth : Regularizer
{
    private readonly int[]? shape;

    /// <summary>Nothing needs to be given.</summary>
    /// <param name="shape">The one or two sides of a row-major grid; by default the operator's own.</param>
    /// <param name="length">A bump's standard deviation in grid points; chosen from each column of y by
    /// default.</param>
    /// <param name="nonNegative">Whether also x ≥ 0. No peak is then narrower than a bump.</param>
    public Smooth(IReadOnlyList<int>? shape = null, double? length = null, bool nonNegative = false)
    {
        this.shape = shape is null ? null
            : [.. shape.Where(side => Require.Dimension(side, "shape") > 1).DefaultIfEmpty(1)];
        Require.That(this.shape is not { Length: > 2 }, "shape", $"Smooth takes 1 or 2 dimensions, not {shape?.Count}");
        Require.That(length is null or (>= 1e-100 and <= 1e100), "length",
            $"must be positive and finite, not {length}");
        (Length, IsNonNegative) = (length, nonNegative);
    }

    internal int[] Shape => shape!;

    internal double? Length { get; }

    internal bool IsNonNegative { get; }

    internal override string Description => $"Smooth: x is a sum of {(IsNonNegative ? "positive " : "")}Gaussian bumps";

    internal override ComplexData ComplexData =>
        IsNonNegative ? ComplexData.MakesUnknownsReal : ComplexData.NeedsRealUnknowns;

    /// <summary>That of the coefficients.</summary>
    internal Regularizer OfBumps => IsNonNegative ? new NonNegative() : None;

    internal override Regularizer Fitted(IReadOnlyList<int> xShape, ReadOnlySpan<int> free) =>
        shape is not null ? UnlessTransposed(shape, xShape)
            : new Smooth(free.IsEmpty ? xShape : [(int)Shapes.Entries(xShape) - free.Length], Length, IsNonNegative);

    internal override Regularizer Fixed(double? beta, double? length) => new Smooth(shape, length, IsNonNegative);

    internal override void Check(int unknowns, Space space) =>
        RequireGrid(Shapes.Entries(Shape), unknowns, space, nameof(Smooth));

    internal override Mirror NewMirror(MirrorSetting setting) => OfBumps.NewMirror(setting);
}
