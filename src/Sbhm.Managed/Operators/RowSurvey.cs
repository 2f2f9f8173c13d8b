namespace Sbhm.Engine.Operators;

/// <summary>One pass over A that checks its values and measures its rows. A matrix-free A has no such pass.</summary>
internal sealed class RowSurvey
{
    public RowSurvey(Model model, Space space, (int Row, int Column) parts, Arena arena, Poller poller)
    {
        SquaredNorms = arena.New<double>(model.Rows);
        var reader = model.NewReader(arena, poller);
        var adjoint = new AdjointRows(space.InverseWeights, model.LongestRow, arena);
        long tally = 0;
        double largest = 0;
        for (int i = 0; i < model.Rows; i++)
        {
            Row row = reader.Read(i, Math.Min(i + 1, model.Rows - 1));
            double square = SquaredNorms[i] = adjoint.SquaredNorm(row);
            if (!(square <= Require.LargestSquare))
            {
                int bad = Vectors.FirstNonFinite(row.Entries);
                throw Require.Error("A", bad >= 0
                    ? $"entry ({i / parts.Row}, {row.Column(bad) / parts.Column}) is {row.Entries[bad]}"
                    : $"row {i / parts.Row} has a norm above 1e140; rescale A");
            }

            largest = Math.Max(largest, square);
            NonZeros += RowOps.NonZeros(row);
            poller.Count(ref tally, row.Count);
        }

        Require.That(
            NonZeros == 0 || largest >= 1 / Require.LargestSquare, "A", "every row has a norm below 1e-140; rescale A");
    }

    /// <summary>Σ a²/w for each row.</summary>
    public Buffer<double> SquaredNorms { get; }

    public long NonZeros { get; }

    /// <summary>One that is made when it is first asked for; null if the model has no rows.</summary>
    public static Func<RowSurvey>? Later(Model model, Space space, (int, int) parts, Arena arena, Poller poller)
    {
        var (own, survey) = (arena.NewPart(), (RowSurvey?)null);
        return model.FixedBlocks is not null ? null : () =>
        {
            lock (own)
            {
                return survey ??= new(model, space, parts, own, poller);
            }
        };
    }
}
