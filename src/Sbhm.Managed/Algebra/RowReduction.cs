namespace Sbhm.Engine.Algebra;

/// <summary>A change to fewer rows that keeps the residual of every x, up to a constant.</summary>
internal abstract class RowReduction
{
    /// <summary>The rows that are left.</summary>
    public abstract int Rank { get; }

    /// <summary>Whether they hold all of A but rounding, so that their solution is a least-squares one.</summary>
    public bool IsLossless { get; protected set; }

    /// <summary>Writes the small right-hand side, and returns the constant. Overwrites y.</summary>
    public abstract double Project(Span<double> y, Span<double> small);

    /// <summary>Whether a small right-hand side shows no sign of noise.</summary>
    public abstract bool MayBeExact(ReadOnlySpan<double> small);
}
