namespace Sbhm.Engine.Algebra;

/// <summary>
/// TᵀT = W^½ λ(Q B Bᵀ Qᵀ + λ)⁻¹ W^½, which brings the directions of a basis with σ² above λ down to λ and leaves the
/// others as they are. A step that is safe for the weak ones then fits the strong ones at once.
/// </summary>
internal sealed class Deflation : RowTransform
{
    private readonly RowBasis? basis;
    private readonly Buffer<double> rowScale, parts, changed;
    private readonly Cholesky gram;
    private readonly double root;

    /// <summary>Without a basis, the rows are those of B themselves.</summary>
    public Deflation(ReadOnlySpan<double> rows, WeightedMap map, RowBasis? basis, double lambda, Arena arena)
    {
        int rank = rows.Length / map.Columns;
        (this.basis, rowScale, root, gram) = (basis, map.RowScale, Math.Sqrt(lambda), new(rank, arena));
        (parts, changed) = (arena.New<double>(rank), arena.New<double>(rank));
        using var temporary = new Arena();
        var scaled = temporary.Copy(rows);
        for (int i = 0; i < rank; i++)
        {
            Vectors.Multiply(scaled.Slice(i * map.Columns, map.Columns), map.ColumnScale);
        }

        gram.SetRows(scaled, rank, map.Columns);
        gram.Factor(lambda);
    }

    public override void Apply(Span<double> rows)
    {
        Vectors.Multiply(rows, rowScale);
        Damp(rows, isTransposed: false);
    }

    public override void ApplyTransposed(Span<double> rows)
    {
        Damp(rows, isTransposed: true);
        Vectors.Multiply(rows, rowScale);
    }

    private void Damp(Span<double> rows, bool isTransposed)
    {
        for (int i = 0; i < parts.Length; i++)
        {
            parts[i] = basis is null ? rows[i] : Vectors.Dot(basis.Columns[i], rows);
            changed[i] = root * parts[i];
        }

        if (isTransposed)
        {
            gram.SolveUpper(changed);
        }
        else
        {
            gram.SolveLower(changed);
        }

        if (basis is null)
        {
            changed.Span.CopyTo(rows);
            return;
        }

        Vectors.AddScaled(changed, changed, -1, parts);
        basis.AddExpanded(changed, rows);
    }
}
