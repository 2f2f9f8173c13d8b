namespace Sbhm.Engine.Algebra;

/// <summary>A square matrix T that acts on residuals, in place. It gives them the inner product TᵀT.</summary>
internal abstract class RowTransform
{
    public abstract void Apply(Span<double> rows);

    public abstract void ApplyTransposed(Span<double> rows);
}

/// <summary>T A, with all its rows at once.</summary>
internal sealed class TransformedMap(LinearMap inner, RowTransform transform, Arena arena)
    : LinearMap(inner.Rows, inner.Columns)
{
    private readonly Buffer<double> scratch = arena.New<double>(inner.Rows);

    public override void Forward(int first, ReadOnlySpan<double> x, Span<double> y)
    {
        inner.Forward(first, x, y);
        transform.Apply(y);
    }

    public override void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x)
    {
        y.CopyTo(scratch);
        transform.ApplyTransposed(scratch);
        inner.AddTransposed(first, scratch, x);
    }
}
