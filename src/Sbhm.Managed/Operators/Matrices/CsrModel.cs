using System.Numerics;

namespace Sbhm.Engine.Operators.Matrices;

/// <summary>Checks a CSR structure once, so that the kernels can trust it, and reads its rows.</summary>
internal sealed unsafe class CsrModel<TIndex> : Model where TIndex : unmanaged, IBinaryInteger<TIndex>
{
    private readonly Scalars scalars;
    private readonly TIndex* indices, pointers;
    private readonly int longest;
    private readonly bool hasRepeats;
    private readonly string line, across;

    public CsrModel(CsrArrays arrays, int rows, int columns, Arena arena, Poller poller)
        : base(rows, columns)
    {
        scalars = new(arrays.Values.PinIn(arena), arrays.Type);
        indices = (TIndex*)arrays.Indices.PinIn(arena);
        pointers = (TIndex*)arrays.RowPointers.PinIn(arena);
        int* lastRowOfColumn = null;
        long tally = 0;
        (line, across) = arrays.IsByColumns ? ("column", "row") : ("row", "column");
        for (int row = 0; row < rows; row++)
        {
            long first = Start(row), end = Start(row + 1);
            if (first < 0 || end < first || end > arrays.Count || end - first > Require.MaxDimension)
            {
                throw Require.Error("A",
                    $"{line} {row} runs from entry {first} to {end}, but {line} pointers must rise "
                    + $"within the {arrays.Count} stored entries");
            }

            var listed = new ReadOnlySpan<TIndex>(indices + first, (int)(end - first));
            longest = Math.Max(longest, listed.Length);
            if (!listed.IsEmpty && !(Vectors.Rises(listed) && IsColumn(listed[0]) && IsColumn(listed[^1])))
            {
                lastRowOfColumn = lastRowOfColumn == null ? arena.Allocate<int>(columns) : lastRowOfColumn;
                hasRepeats |= HasRepeats(listed, row, lastRowOfColumn);
            }

            poller.Count(ref tally, listed.Length);
        }
    }

    public override int LongestRow => longest;

    public override bool IsSparse => true;

    public override double StoredEntries => Start(Rows) - Start(0);

    public override RowReader NewReader(Arena arena, Poller poller) => hasRepeats ? new Merging(this, arena)
        : scalars.IsSingle || sizeof(TIndex) != sizeof(int) ? new Converting(this, arena) : new InPlace(this);

    /// <summary>A copy by a counting sort, in the same types.</summary>
    public CsrModel<TIndex> Transposed(ScalarType type, Arena arena, Poller poller)
    {
        long first = Start(0), count = Start(Rows) - first, tally = 0;
        int bytes = scalars.Bytes;
        TIndex* starts = arena.Allocate<TIndex>(Columns + 2L), rows = arena.Allocate<TIndex>(count);
        byte* values = arena.Allocate<byte>(count * bytes);
        for (long entry = first; entry < first + count; entry++)
        {
            starts[long.CreateTruncating(indices[entry]) + 2]++;
        }

        for (int column = 0; column < Columns; column++)
        {
            starts[column + 2] += starts[column + 1];
        }

        for (int row = 0; row < Rows; row++)
        {
            for (long entry = Start(row), end = Start(row + 1); entry < end; entry++)
            {
                long place = long.CreateTruncating(starts[long.CreateTruncating(indices[entry]) + 1]++);
                rows[place] = TIndex.CreateTruncating(row);
                scalars.CopyEntry(entry, values + place * bytes);
            }

            poller.Count(ref tally, 4 * (Start(row + 1) - Start(row)));
        }

        return new(new(new(values), type, new(rows), new(starts), sizeof(TIndex) == 8, count), Columns, Rows, arena,
            poller);
    }

    private long Start(int row) => long.CreateTruncating(pointers[row]);

    private bool IsColumn(TIndex index) => (ulong)long.CreateTruncating(index) < (ulong)Columns;

    private bool HasRepeats(ReadOnlySpan<TIndex> listed, int row, int* lastRowOfColumn)
    {
        bool repeats = false;
        foreach (TIndex index in listed)
        {
            if (!IsColumn(index))
            {
                throw Require.Error("A", $"{line} {row} has {across} index {index}, outside 0 to {Columns - 1}");
            }

            repeats |= lastRowOfColumn[int.CreateTruncating(index)] == row + 1;
            lastRowOfColumn[int.CreateTruncating(index)] = row + 1;
        }

        return repeats;
    }

    [MethodImpl(AggressiveInlining)]
    private Row RowOf(double* values, int* columns, int count, int next) => new(values, columns, count)
    {
        NextValues = scalars.Address(Start(next)),
        NextIndices = (int*)(indices + Start(next)),
    };

    private sealed class InPlace(CsrModel<TIndex> matrix) : RowReader
    {
        public override Row Read(int row, int next)
        {
            long first = matrix.Start(row);
            int count = (int)(matrix.Start(row + 1) - first);

            // An empty matrix may have no index array, and a null one marks a dense row.
            int* columns = count == 0 ? (int*)matrix.pointers : (int*)(matrix.indices + first);
            return matrix.RowOf(matrix.scalars.Address(first), columns, count, next);
        }
    }

    private sealed class Converting(CsrModel<TIndex> matrix, Arena arena) : RowReader
    {
        private Alternating<double> wideValues = new(arena, 2L * matrix.longest);
        private Alternating<int> narrowIndices = new(arena, matrix.longest);

        public override Row Read(int row, int next)
        {
            long first = matrix.Start(row);
            int count = (int)(matrix.Start(row + 1) - first);
            double* values = matrix.scalars.Address(first);
            int* columns = (int*)(matrix.indices + first);
            if (matrix.scalars.IsSingle)
            {
                matrix.scalars.CopyTo(values = wideValues.Next(), first, 1, count);
            }

            if (sizeof(TIndex) != sizeof(int) || count == 0)
            {
                Vectors.Narrow(new(columns = narrowIndices.Next(), count), new((long*)(matrix.indices + first), count));
            }

            return matrix.RowOf(values, columns, count, next);
        }
    }

    private sealed class Merging(CsrModel<TIndex> matrix, Arena arena) : RowReader
    {
        private readonly int* placeOfColumn = arena.Allocate<int>(matrix.Columns);
        private Alternating<double> mergedValues = new(arena, 2L * matrix.longest);
        private Alternating<int> mergedIndices = new(arena, matrix.longest);

        public override Row Read(int row, int next)
        {
            double* values = mergedValues.Next();
            int* columns = mergedIndices.Next();
            int count = 0, parts = matrix.scalars.Parts;
            for (long entry = matrix.Start(row), end = matrix.Start(row + 1); entry < end; entry++)
            {
                int column = int.CreateTruncating(matrix.indices[entry]), place = placeOfColumn[column];
                if (place >= count || columns[place] != column)
                {
                    columns[placeOfColumn[column] = place = count++] = column;
                    values[place * parts] = values[place * parts + parts - 1] = 0;
                }

                for (int part = 0; part < parts; part++)
                {
                    values[place * parts + part] += matrix.scalars.Part(entry, part);
                }
            }

            return matrix.RowOf(values, columns, count, next);
        }
    }
}
