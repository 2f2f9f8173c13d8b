namespace Sbhm.Engine.Algebra;

/// <summary>
/// Takes from a residual what some columns can fit of it, in the weighted norm. That leaves the other unknowns a
/// problem in which those columns, and their units, play no part.
/// </summary>
internal sealed class FreeColumns : RowTransform
{
    // Of its length: a column with less than this outside those before it has no coefficient of its own.
    private const double Independent = 1e-12;

    private readonly Table<double> plain, weighted, coefficients;

    /// <summary>
    /// The table has a row for each column, and is overwritten. <paramref name="nameOf"/> numbers them.
    /// </summary>
    public FreeColumns(Table<double> columns, ReadOnlySpan<double> weights, Func<int, int> nameOf, Arena arena)
    {
        (plain, weighted) = (columns, arena.NewTable<double>(columns.Rows, columns.Width));
        coefficients = arena.NewTable<double>(columns.Rows, columns.Rows);
        for (int k = 0; k < Count; k++)
        {
            double before = Vectors.WeightedSquare(plain[k], weights);
            coefficients[k][k] = 1;

            // Gram and Schmidt's method keeps its digits if it is done twice.
            for (int turn = 0; turn < 2 * k; turn++)
            {
                double part = Vectors.Dot(weighted[turn % k], plain[k]);
                Vectors.AddScaled(plain[k], plain[k], -part, plain[turn % k]);
                Vectors.AddScaled(coefficients[k], coefficients[k], -part, coefficients[turn % k]);
            }

            double square = Vectors.WeightedSquare(plain[k], weights);
            Require.That(square > Independent * Independent * before, "free",
                $"column {nameOf(k)} is zero in the rows in use, or a combination of the free columns before it");
            Vectors.Scale(plain[k], 1 / Math.Sqrt(square));
            Vectors.Scale(coefficients[k], 1 / Math.Sqrt(square));
            Vectors.Multiply(weighted[k], plain[k], weights);
        }
    }

    public int Count => plain.Rows;

    public override void Apply(Span<double> rows) => Remove(rows, weighted, plain);

    public override void ApplyTransposed(Span<double> rows) => Remove(rows, plain, weighted);

    /// <summary>To each column of a matrix.</summary>
    public void Apply(Table<double> matrix, Arena arena, Poller poller)
    {
        var parts = arena.New<double>(Count * matrix.Width);
        MatrixProducts.Add(Strided.Of(weighted), matrix.Flat, parts, matrix.Width, poller);
        Vectors.Scale(parts, -1);
        MatrixProducts.Add(Strided.Of(plain).Transposed, parts, matrix.Flat, matrix.Width, poller);
    }

    /// <summary>The multiple of one column in the best fit of a residual.</summary>
    public double Coefficient(int column, ReadOnlySpan<double> parts)
    {
        double sum = 0;
        for (int k = column; k < Count; k++)
        {
            sum += parts[k] * coefficients[k][column];
        }

        return sum;
    }

    /// <summary>What <see cref="Coefficient"/> takes of a residual.</summary>
    public void Analyze(ReadOnlySpan<double> rows, Span<double> parts) =>
        SmallProducts.Dots(weighted.Flat, weighted.Width, rows, parts);

    private void Remove(Span<double> rows, Table<double> measured, Table<double> removed)
    {
        for (int k = 0; k < Count; k++)
        {
            Vectors.AddScaled(rows, rows, -Vectors.Dot(measured[k], rows), removed[k]);
        }
    }
}
