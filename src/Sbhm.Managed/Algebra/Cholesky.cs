namespace Sbhm.Engine.Algebra;

/// <summary>L Lᵀ = M Mᵀ + λ, for the rows of a matrix M.</summary>
internal sealed class Cholesky(int capacity, Arena arena)
{
    // Of each diagonal entry. It keeps the pivots positive where λ is lost in rounding, whatever the rows' units.
    private const double Guard = 1e-14;

    private readonly Buffer<double> gram = arena.New<double>(capacity * (capacity + 1) / 2);
    private readonly Buffer<double> factor = arena.New<double>(capacity * (capacity + 1) / 2);
    private readonly Buffer<double> unit = arena.New<double>(capacity);

    public int Size { get; private set; }

    /// <summary>Sets M from its rows, which follow one another.</summary>
    public void SetRows(ReadOnlySpan<double> values, int rows, int length)
    {
        Size = rows;
        for (int i = 0; i < rows; i++)
        {
            SmallProducts.Dots(values, length, values.Slice(i * length, length), RowOf(gram, i));
        }
    }

    public void SetIdentity(int size)
    {
        Size = size;
        for (int i = 0; i < size; i++)
        {
            RowOf(gram, i).Clear();
            RowOf(gram, i)[i] = 1;
        }
    }

    /// <summary>M Mᵀ += weight·column·columnᵀ.</summary>
    public void AddOuter(double weight, ReadOnlySpan<double> column)
    {
        for (int i = 0; i < Size; i++)
        {
            Vectors.AddScaled(RowOf(gram, i), RowOf(gram, i), weight * column[i], column);
        }
    }

    /// <summary>rows ← Lᵀ rows.</summary>
    public void MultiplyUpper(Table<double> rows)
    {
        for (int i = 0; i < Size; i++)
        {
            for (int k = 0; k < i; k++)
            {
                Vectors.AddScaled(rows[k], rows[k], RowOf(factor, i)[k], rows[i]);
            }

            Vectors.Scale(rows[i], 1 / RowOf(factor, i)[i]);
        }
    }

    public void Factor(double lambda)
    {
        for (int i = 0; i < Size; i++)
        {
            Span<double> row = RowOf(factor, i);
            RowOf(gram, i).CopyTo(row);
            SmallProducts.SolveLower(factor, row[..i]);
            double least = Guard * row[i] + lambda;

            // The diagonal is kept as its inverse.
            row[i] = 1 / Math.Sqrt(Math.Max(least, row[i] + least - Vectors.SquaredNorm(row[..i])));
        }
    }

    /// <summary>b ← L⁻¹ b.</summary>
    public void SolveLower(Span<double> b) => SmallProducts.SolveLower(factor, b[..Size]);

    /// <summary>b ← L⁻ᵀ b.</summary>
    public void SolveUpper(Span<double> b) => SmallProducts.SolveUpper(factor, b[..Size]);

    /// <summary>Σ σ²/(σ² + λ) over the singular values of M. It leaves the factor of this λ.</summary>
    public double Dof(double lambda)
    {
        Factor(lambda);
        double freedom = Size;
        for (int i = 0; i < Size; i++)
        {
            unit.Span.Clear();
            unit[i] = 1;
            SolveLower(unit);
            freedom -= (lambda + Guard * RowOf(gram, i)[i]) * Vectors.SquaredNorm(unit.Span[i..Size]);
        }

        return Math.Max(0, freedom);
    }

    private static Span<double> RowOf(Buffer<double> triangle, int i) => triangle.Span.Slice(i * (i + 1) / 2, i + 1);
}
