namespace Sbhm.Engine.Algebra;

/// <summary>
/// The strongest directions of A as a few rows: W^½ A ≈ Q B with orthonormal Q. Where that is all of A, solving
/// B x = Qᵀ W^½ y has the same residual up to a constant, at the cost of the rank.
/// </summary>
internal abstract class Compression(Buffer<double> rowScale)
{
    public abstract int Rank { get; }

    /// <summary>B, row after row, the strongest first.</summary>
    public abstract Buffer<double> Rows { get; }

    /// <summary>W^½.</summary>
    public Buffer<double> RowScale => rowScale;

    /// <summary>small = Qᵀ·weighted.</summary>
    public abstract void Analyze(ReadOnlySpan<double> weighted, Span<double> small);

    /// <summary>target += Q·small.</summary>
    public abstract void AddExpanded(ReadOnlySpan<double> small, Span<double> target);

    /// <summary>Writes Qᵀ W^½ y, leaves in y the residual that no x can lower, and returns its square.</summary>
    public double Project(Span<double> y, Span<double> small)
    {
        Vectors.Multiply(y, rowScale);
        Analyze(y, small);
        Vectors.Scale(small[..Rank], -1);
        AddExpanded(small, y);
        Vectors.Scale(small[..Rank], -1);
        return Vectors.SquaredNorm(y);
    }
}
