namespace Sbhm.Engine.Operators;

/// <summary>One pass over A that checks its values and measures its rows. A matrix-free A has no such pass.</summary>
internal sealed class RowSurvey
{
    public RowSurvey(Model model, Space space, (int Row, int Column) parts, Arena arena, Poller poller)
    {
        SquaredNorms = arena.New<double>(model.Rows);
        int sections = (int)Math.Clamp(model.StoredEntries / Poller.WorkPerPoll, 1, model.Rows), first = 0;
        var workers = new (RowReader Reader, AdjointRows Adjoint, long NonZeros)[poller.Team.PartsUpTo(sections)];
        foreach (ref var worker in workers.AsSpan())
        {
            worker = (model.NewReader(arena, poller), new(space.InverseWeights, model.LongestRow, arena), 0);
        }

        Action<Part> measuring = part =>
        {
            var (reader, adjoint, nonZeros) = workers[part.Index];
            for (var (i, end) = new Part(first + part.Index, sections).Of(model.Rows); i < end; i++)
            {
                Row row = reader.Read(i, Math.Min(i + 1, end - 1));
                (SquaredNorms[i], nonZeros) = (adjoint.SquaredNorm(row), nonZeros + RowOps.NonZeros(row));
            }

            workers[part.Index].NonZeros = nonZeros;
        };
        for (; first < sections; first += workers.Length)
        {
            poller.Team.Run(measuring, Math.Min(workers.Length, sections - first));
            poller.Poll();
        }

        for (int i = 0; i < model.Rows; i++)
        {
            if (!(SquaredNorms[i] <= Require.LargestSquare))
            {
                Row row = workers[0].Reader.Read(i, i);
                int bad = Vectors.FirstNonFinite(row.Entries);
                throw Require.Error("A", bad >= 0
                    ? $"entry ({i / parts.Row}, {row.Column(bad) / parts.Column}) is {row.Entries[bad]}"
                    : $"row {i / parts.Row} has a norm above 1e140; rescale A");
            }
        }

        NonZeros = workers.Sum(worker => worker.NonZeros);
        Require.That(NonZeros == 0 || Vectors.Largest(SquaredNorms) >= 1 / Require.LargestSquare, "A",
            "every row has a norm below 1e-140; rescale A");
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
