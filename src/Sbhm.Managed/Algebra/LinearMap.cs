namespace Sbhm.Engine.Algebra;

/// <summary>Products with the rows from <c>first</c> on, as many as y has entries. They must be whole blocks.</summary>
internal abstract class LinearMap(int rows, int columns)
{
    public int Rows => rows;

    public int Columns => columns;

    public abstract void Forward(int first, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>x += Aᵀy.</summary>
    public abstract void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x);

    /// <summary>Zeroes an x that is zero already outside the columns of these rows.</summary>
    public virtual void ClearColumnsOf(int first, int count, Span<double> x) => x.Clear();
}
