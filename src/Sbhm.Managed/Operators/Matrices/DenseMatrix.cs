using System.Numerics;

namespace Sbhm;

/// <summary>
/// A matrix that is borrowed, and if it is row-major never copied. Zeros at the ends of a row cost nothing.
/// </summary>
public sealed unsafe class DenseMatrix : Operator
{
    private readonly Borrowed values;
    private readonly ScalarType type;
    private readonly long rowStride, columnStride;

    /// <summary>A matrix of doubles.</summary>
    public DenseMatrix(ReadOnlyMemory<double> values, int rows, int columns)
        : this(Borrowed.From(values), ScalarType.Float64, rows, columns, (columns, 1)) => RequireSize(values.Length);

    /// <summary>A matrix of floats. The solver still works in doubles.</summary>
    public DenseMatrix(ReadOnlyMemory<float> values, int rows, int columns)
        : this(Borrowed.From(values), ScalarType.Float32, rows, columns, (columns, 1)) => RequireSize(values.Length);

    /// <summary>A complex matrix.</summary>
    public DenseMatrix(ReadOnlyMemory<Complex> values, int rows, int columns)
        : this(Borrowed.From(values), ScalarType.Complex128, rows, columns, (columns, 1)) => RequireSize(values.Length);

    /// <summary>A matrix of doubles, indexed [row, column].</summary>
    public DenseMatrix(double[,] values)
        : this(
            Borrowed.From(Require.NotNull(values, nameof(values))),
            ScalarType.Float64,
            values.GetLength(0),
            values.GetLength(1),
            (values.GetLength(1), 1))
    {
    }

    /// <summary>Native memory, such as a mapped file, of any size. It must outlive every solver that uses it.</summary>
    public DenseMatrix(double* values, int rows, int columns)
        : this(new Borrowed(values), ScalarType.Float64, rows, columns, (columns, 1)) =>
        Require.That(values != null, "values", "is a null pointer");

    /// <summary>Native memory that holds floats.</summary>
    public DenseMatrix(float* values, int rows, int columns)
        : this(new Borrowed(values), ScalarType.Float32, rows, columns, (columns, 1)) =>
        Require.That(values != null, "values", "is a null pointer");

    internal DenseMatrix(Borrowed values, ScalarType type, long rows, long columns, (long Row, long Column) strides)
        : base(rows, columns, Scalars.IsComplex(type))
    {
        (this.values, this.type) = (values, type);
        (rowStride, columnStride) = strides;
    }

    /// <summary>
    /// A matrix stored column by column, as in Math.NET and LAPACK. A solver makes itself a row-major copy if there is
    /// room, since rows whose entries lie apart are many times slower to read.
    /// </summary>
    public static DenseMatrix FromColumnMajor(ReadOnlyMemory<double> values, int rows, int columns)
    {
        var matrix = new DenseMatrix(Borrowed.From(values), ScalarType.Float64, rows, columns, (1, rows));
        matrix.RequireSize(values.Length);
        return matrix;
    }

    internal static Model Bound(Table<double> values, Arena arena, Poller poller) =>
        new DenseMatrix(values.Pointer, values.Rows, values.Width).BindEntries(arena, poller);

    private protected override Model BindEntries(Arena arena, Poller poller) => new Stored(this, arena, poller);

    private void RequireSize(int length) => Require.Length(length, (long)Rows * Columns, "values", "entry of A");

    private sealed class Stored : Model
    {
        private readonly Scalars scalars;
        private readonly long rowStride, columnStride;
        private readonly (int Start, int Count)* bands;

        public Stored(DenseMatrix matrix, Arena arena, Poller poller)
            : base(matrix.Rows, matrix.Columns)
        {
            scalars = new(matrix.values.PinIn(arena), matrix.type);
            (rowStride, columnStride) = (matrix.rowStride, matrix.columnStride);
            if (columnStride != 1 && Columns > 1 && TryCopyByRows(arena, poller) is var copy && copy != 0)
            {
                (scalars, rowStride, columnStride) = (new((void*)copy, matrix.type), Columns, 1);
            }

            bands = arena.Allocate<(int, int)>(Rows);
            long tally = 0;
            for (int row = 0; row < Rows; row++)
            {
                bands[row] = BandOf(row);
                poller.Count(ref tally, Columns - bands[row].Count + 256);
            }
        }

        public override int Skew =>
            IsReadInPlace && rowStride % 8 == 0 ? (int)((nint)scalars.Address(0) / sizeof(double) & 7) : 0;

        public override nint? RowStride => IsReadInPlace && scalars.Parts == 1 ? (nint)rowStride : null;

        private bool IsReadInPlace => !scalars.IsSingle && columnStride == 1;

        public override RowReader NewReader(Arena arena, Poller poller) =>
            IsReadInPlace ? new InPlace(this) : new Converting(this, arena);

        /// <summary>Zero where that would take too much of the machine, as for a large mapped file.</summary>
        private nint TryCopyByRows(Arena arena, Poller poller)
        {
            const int Tile = 32;
            byte* copy;
            try
            {
                double bytes = (double)Rows * Columns * scalars.Bytes;
                copy = bytes > Machine.Bytes / 4 ? null : arena.Allocate<byte>((long)bytes);
            }
            catch (InsufficientMemoryException)
            {
                return 0;
            }

            for (long top = 0, tally = 0; copy != null && top < Rows; top += Tile)
            {
                for (long column = 0; column < Columns; column++)
                {
                    for (long row = top; row < Math.Min(Rows, top + Tile); row++)
                    {
                        scalars.CopyEntry(row * rowStride + column * columnStride,
                            copy + (row * Columns + column) * scalars.Bytes);
                    }

                    poller.Count(ref tally, Tile);
                }
            }

            return (nint)copy;
        }

        private (int Start, int Count) BandOf(int row)
        {
            int start = 0, end = Columns;
            if (RowStride is not null)
            {
                var bits = new ReadOnlySpan<long>(scalars.Address(row * rowStride), Columns);
                (start, end) = (Math.Max(0, bits.IndexOfAnyExcept(0)), bits.LastIndexOfAnyExcept(0) + 1);
            }

            while (start < end && scalars.IsZero(row * rowStride + start * columnStride))
            {
                start++;
            }

            while (end > start && scalars.IsZero(row * rowStride + (end - 1) * columnStride))
            {
                end--;
            }

            // Whole cache lines of the iterate; and rows of equal extent share a pass, which a small saving would lose.
            (start, end) = (start & ~7, Math.Min(Columns, (end + 7) & ~7));
            return end - start > 0.75 * Columns ? (0, Columns) : (start, end - start);
        }

        private long FirstEntry(int row) => row * rowStride + bands[row].Start * columnStride;

        private sealed class InPlace(Stored matrix) : RowReader
        {
            public override Row Read(int row, int next) =>
                new(matrix.scalars.Address(matrix.FirstEntry(row)), matrix.bands[row].Start, matrix.bands[row].Count)
                {
                    NextValues = matrix.scalars.Address(matrix.FirstEntry(next)),
                };
        }

        private sealed class Converting(Stored matrix, Arena arena) : RowReader
        {
            private Alternating<double> scratch = new(arena, (long)matrix.Columns * matrix.scalars.Parts);

            public override Row Read(int row, int next)
            {
                var (start, count) = matrix.bands[row];
                double* values = scratch.Next();
                matrix.scalars.CopyTo(values, matrix.FirstEntry(row), matrix.columnStride, count);
                return new(values, start, count) { NextValues = matrix.scalars.Address(matrix.FirstEntry(next)) };
            }
        }
    }
}
