namespace Sbhm.Engine.Algebra;

/// <summary>U = Scale∘(A X) + Factor·Old, and Back takes Aᵀ(Scale∘U). Without an X, it takes AᵀU.</summary>
internal readonly record struct ProductPass(Buffer<double> X, Buffer<double> U, Buffer<double> Back)
{
    /// <summary>Empty for ones, and then nothing is added.</summary>
    public Buffer<double> Scale { get; init; }

    public (double Factor, Buffer<double> Old) Added { get; init; }

    /// <summary>Stores a row's product with X, and gives the multiple of the row that Back takes.</summary>
    [MethodImpl(AggressiveInlining)]
    public double Take(int row, double product) => Scale.IsEmpty ? U[row] = product
        : Scale[row] * (U[row] = Scale[row] * product + Added.Factor * Added.Old[row]);
}

/// <summary>Products with the rows from <c>first</c> on, as many as y has entries. They must be whole blocks.</summary>
internal abstract class LinearMap(int rows, int columns)
{
    public int Rows => rows;

    public int Columns => columns;

    public abstract void Forward(int first, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>x += Aᵀy.</summary>
    public abstract void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x);

    /// <summary>Whether two passes cost little more than one, since A is read once for both.</summary>
    public virtual bool SharesPasses => false;

    /// <summary>One or two passes, each with a scale, whose backs are overwritten.</summary>
    public virtual void ForwardAndBack(ReadOnlySpan<ProductPass> passes, Span<double> scratch)
    {
        foreach (ref readonly var pass in passes)
        {
            Forward(0, pass.X, pass.U);
            Vectors.Multiply(pass.U, pass.Scale);
            Vectors.AddScaled(pass.U, pass.U, pass.Added.Factor, pass.Added.Old);
            Vectors.Multiply(scratch, pass.U, pass.Scale);
            pass.Back.Span.Clear();
            AddTransposed(0, scratch, pass.Back);
        }
    }

    /// <summary>Zeroes an x that is zero already outside the columns of these rows.</summary>
    public virtual void ClearColumnsOf(int first, int count, Span<double> x) => x.Clear();
}
