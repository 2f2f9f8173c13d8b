namespace Sbhm.Engine.Operators.Readers;

/// <summary>Complex measurements as real ones: rows 2i and 2i + 1 give the two parts of entry i.</summary>
internal sealed unsafe class ComplexRows(Model entries, bool complexEntries, bool complexX)
    : Model(2 * entries.Rows, (complexX ? 2 : 1) * entries.Columns)
{
    public override int LongestRow => (complexX ? 2 : 1) * entries.LongestRow;

    public override bool IsSparse => entries.IsSparse;

    public override RowReader NewReader(Arena arena, Poller poller) =>
        new Reader(entries.NewReader(arena, poller), complexEntries, complexX, arena, LongestRow);

    private sealed class Reader(RowReader entries, bool complexEntries, bool complexX, Arena arena, int longest)
        : RowReader
    {
        private Alternating<double> partValues = new(arena, longest);
        private Alternating<int> partIndices = new(arena, longest);

        public override Row Read(int row, int next)
        {
            Row stored = entries.Read(row / 2, next / 2);
            bool imaginary = row % 2 == 1;
            double* values = partValues.Next();
            if (!complexX)
            {
                if (complexEntries)
                {
                    ComplexParts.ForRealUnknowns(stored.Values, stored.Count, imaginary, values);
                }

                // The imaginary part of a real row is empty.
                values = complexEntries ? values : stored.Values;
                int count = complexEntries || !imaginary ? stored.Count : 0;
                return stored.Indices == null ? new(values, stored.Start, count) : new(values, stored.Indices, count);
            }

            ComplexParts.ForComplexUnknowns(stored.Values, complexEntries, stored.Count, imaginary, values);
            if (stored.Indices == null)
            {
                return new(values, 2 * stored.Start, 2 * stored.Count);
            }

            int* indices = partIndices.Next();
            for (int k = 0; k < stored.Count; k++)
            {
                (indices[2 * k], indices[2 * k + 1]) = (2 * stored.Indices[k], 2 * stored.Indices[k] + 1);
            }

            return new(values, indices, 2 * stored.Count);
        }
    }
}
