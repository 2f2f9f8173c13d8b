namespace Sbhm;

/// <summary>One pass over A that checks its values and measures its rows. A matrix-free A has no such pass.</summary>
internal sealed unsafe class RowSurvey
{
    /// <summary>Squares of numbers outside about 1e±140 leave too little room to compute with.</summary>
    public const double LargestSquare = 1e280;

    public RowSurvey(Model model, Geometry geometry, (int Row, int Column) parts, Arena arena, Pulse pulse)
    {
        SquaredNorms = arena.New<double>(model.Rows);
        var reader = model.NewReader(arena, pulse);
        var adjoint = new AdjointRows(geometry.InverseWeights.Pointer, arena.Allocate<double>(model.LongestRow));
        long tally = 0;
        double largest = 0;
        for (int i = 0; i < model.Rows; i++)
        {
            Row row = reader.Read(i, Math.Min(i + 1, model.Rows - 1));
            var values = new ReadOnlySpan<double>(row.Values, row.Count);
            double square = SquaredNorms[i] = Vectors.Dot(values, new(adjoint.ValuesOf(row), row.Count));
            if (!(square <= LargestSquare))
            {
                int bad = Vectors.FirstNonFinite(values);
                throw Require.Error("A", bad >= 0
                    ? $"entry ({i / parts.Row}, {row.Column(bad) / parts.Column}) is {values[bad]}"
                    : $"row {i / parts.Row} has a norm above 1e140; rescale A");
            }

            largest = Math.Max(largest, square);
            NonZeros += RowOps.NonZeros(row);
            pulse.Count(ref tally, row.Count);
        }

        Require.That(
            NonZeros == 0 || largest >= 1 / LargestSquare, "A", "every row has a norm below 1e-140; rescale A");
    }

    /// <summary>Σ a²/w for each row.</summary>
    public Buffer<double> SquaredNorms { get; }

    public long NonZeros { get; }
}
