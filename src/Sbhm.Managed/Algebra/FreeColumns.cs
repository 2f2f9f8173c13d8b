namespace Sbhm.Engine.Algebra;

/// <summary>
/// Takes from a residual what some columns can fit of it, in the weighted norm. That leaves the other unknowns a
/// problem in which those columns, and their units, play no part. They are kept orthonormal, and sparse where they are.
/// </summary>
internal sealed class FreeColumns(ReadOnlySpan<double> weights, Arena arena) : RowTransform
{
    // Of its length: a column with less than this outside those before it has no coefficient of its own.
    private const double Independent = 1e-12;

    private readonly Buffer<double> weights = arena.Copy(weights);
    private readonly NativeList<Column> columns = new(arena);

    // Column k of the caller's is Σ Part·(orthonormal column Earlier) over its entries, and Length times its own.
    private readonly NativeList<(int Later, int Earlier, double Part)> parts = new(arena);

    public int Count => columns.Span.Length;

    /// <summary>False if it is zero or a combination of those before it. It is overwritten.</summary>
    public bool TryAdd(Span<double> column, Poller poller)
    {
        double before = Vectors.WeightedSquare(column, weights);
        long tally = 0;

        // Gram and Schmidt's method keeps its digits if it is done twice.
        for (int turn = 0; turn < 2 * Count; turn++)
        {
            var earlier = columns.Span[turn % Count];
            if (RowOps.Dot(earlier.Weighted, column) is not 0 and var part)
            {
                RowOps.AddTo(earlier.Plain, -part, column);
                parts.Add((Count, turn % Count, part));
            }

            poller.Count(ref tally, earlier.Plain.Count);
        }

        double square = Vectors.WeightedSquare(column, weights);
        bool isIndependent = square > Independent * Independent * before;
        if (isIndependent)
        {
            columns.Add(Stored(column, Math.Sqrt(square)));
        }

        return isIndependent;
    }

    public override void Apply(Span<double> rows)
    {
        foreach (ref var column in columns.Span)
        {
            RowOps.AddTo(column.Plain, -RowOps.Dot(column.Weighted, rows), rows);
        }
    }

    public override void ApplyTransposed(Span<double> rows)
    {
        foreach (ref var column in columns.Span)
        {
            RowOps.AddTo(column.Weighted, -RowOps.Dot(column.Plain, rows), rows);
        }
    }

    /// <summary>To each column of a matrix.</summary>
    public void Apply(Table<double> matrix, Arena scratch, Poller poller)
    {
        var (along, tally) = (scratch.New<double>(matrix.Width), 0L);
        foreach (var (plain, weighted, _) in columns.Span)
        {
            along.Span.Clear();
            for (int k = 0; k < 2 * plain.Count && !poller.CutsSetUpShort(ref tally, matrix.Width); k++)
            {
                var row = matrix[plain.Column(k % plain.Count)];
                var (target, factor, added) =
                    k < plain.Count ? (along, weighted.Entries[k], row) : (row, -plain.Entries[k - plain.Count], along);
                Vectors.AddScaled(target, target, factor, added);
            }
        }
    }

    /// <summary>The multiples of the caller's columns that fit a residual best.</summary>
    public void Fit(ReadOnlySpan<double> rows, Span<double> coefficients)
    {
        for (int k = 0; k < Count; k++)
        {
            coefficients[k] = RowOps.Dot(columns.Span[k].Weighted, rows);
        }

        for (int k = Count - 1, entry = parts.Span.Length - 1; k >= 0; k--)
        {
            coefficients[k] /= columns.Span[k].Length;
            for (; entry >= 0 && parts.Span[entry].Later == k; entry--)
            {
                coefficients[parts.Span[entry].Earlier] -= parts.Span[entry].Part * coefficients[k];
            }
        }
    }

    private Column Stored(ReadOnlySpan<double> column, double length)
    {
        int nonZeros = column.Length - column.Count(0), count = 0;
        bool isSparse = 4 * nonZeros < column.Length;
        var places = arena.New<int>(isSparse ? nonZeros : 0);
        Buffer<double> plain = arena.New<double>(isSparse ? nonZeros : column.Length), weighted =
            arena.New<double>(plain.Length);
        for (int row = 0; row < column.Length; row++)
        {
            if (!isSparse || column[row] != 0)
            {
                if (isSparse)
                {
                    places[count] = row;
                }

                weighted[count] = weights[row] * (plain[count++] = column[row] / length);
            }
        }

        return isSparse ? new(new(plain, places), new(weighted, places), length)
            : new(new(plain), new(weighted), length);
    }

    private readonly record struct Column(Row Plain, Row Weighted, double Length);
}
