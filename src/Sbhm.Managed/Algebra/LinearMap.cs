namespace Sbhm.Engine.Algebra;

/// <summary>Products with the rows from <c>first</c> on, as many as y has entries. They must be whole blocks.</summary>
internal abstract class LinearMap(int rows, int columns)
{
    public int Rows => rows;

    public int Columns => columns;

    public abstract void Forward(int first, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>x += Aᵀy.</summary>
    public abstract void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x);

    /// <summary>u = scale∘(A x) + factor·old, and back = Aᵀ(scale∘u). Stored rows do both in one pass.</summary>
    public virtual void ForwardAndBack(
        ReadOnlySpan<double> x, ReadOnlySpan<double> scale, (double Factor, Buffer<double> Old) added, Span<double> u,
        Span<double> back, Span<double> scratch)
    {
        Forward(0, x, u);
        Vectors.Multiply(u, scale);
        Vectors.AddScaled(u, u, added.Factor, added.Old);
        Vectors.Multiply(scratch, u, scale);
        back.Clear();
        AddTransposed(0, scratch, back);
    }

    /// <summary>Zeroes an x that is zero already outside the columns of these rows.</summary>
    public virtual void ClearColumnsOf(int first, int count, Span<double> x) => x.Clear();
}
