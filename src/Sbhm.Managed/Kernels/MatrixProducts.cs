namespace Sbhm.Engine.Kernels;

/// <summary>A dense matrix whose entry (i, k) lies at i·RowStride + k·ColumnStride.</summary>
internal readonly record struct Strided(Buffer<double> Values, int Rows, int Columns, int RowStride, int ColumnStride)
{
    public Strided Transposed => new(Values, Columns, Rows, ColumnStride, RowStride);

    public static Strided Of(Table<double> table) => new(table.Flat, table.Rows, table.Width, table.Width, 1);

    public Table<double> Copy(Arena arena)
    {
        var copy = arena.NewTable<double>(Rows, Columns);
        for (int i = 0; i < Rows; i++)
        {
            for (int k = 0; k < Columns; k++)
            {
                copy[i][k] = Values[i * RowStride + k * ColumnStride];
            }
        }

        return copy;
    }
}

internal static unsafe class MatrixProducts
{
    /// <summary>target += left·right, where the last two are row-major with so many columns.</summary>
    public static void Add(Strided left, ReadOnlySpan<double> right, Span<double> target, int columns, Poller poller)
    {
        long tally = 0;
        for (int i = 0; i < left.Rows; i += 4)
        {
            AddRows(left, right, target, columns, (i, Math.Min(left.Rows, i + 4)));
            poller.Count(ref tally, (long)left.Columns * columns);
        }
    }

    /// <summary>The same for some rows. They take the right factor in bands, which stay in the cache.</summary>
    public static void AddRows(
        Strided left, ReadOnlySpan<double> right, Span<double> target, int columns, (int First, int End) rows)
    {
        const int Band = 24;
        fixed (double* all = right[..(left.Columns * columns)], c = target[..(left.Rows * columns)])
        {
            for (int k = 0; k < left.Columns; k += Band)
            {
                int inner = Math.Min(Band, left.Columns - k);
                for (int i = rows.First; i < rows.End; i += i + 4 <= rows.End ? 4 : 1)
                {
                    double* a = left.Values.Pointer + (nint)i * left.RowStride + (nint)k * left.ColumnStride;
                    double* b = all + (nint)k * columns, sums = c + (nint)i * columns;
                    if (i + 4 <= rows.End)
                    {
                        Loop.Each(new RowsOfProduct<On>(a, left.RowStride, left.ColumnStride, inner, b, sums, columns),
                            columns);
                    }
                    else
                    {
                        Loop.Each(new RowsOfProduct<Off>(a, 0, left.ColumnStride, inner, b, sums, columns), columns);
                    }
                }
            }
        }
    }

    /// <summary>Four rows share each load of the right factor.</summary>
    private readonly struct RowsOfProduct<TFour>(
        double* left, nint rowStride, nint step, nint inner, double* right, double* target, nint width) : ILoopBody
        where TFour : struct, ISwitch
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j)
            where V : unmanaged, IRowLanes<V>
        {
            V s0 = default, s1 = default, s2 = default, s3 = default;
            for (double* a = left, b = right + j, end = b + inner * width; b < end; a += step, b += width)
            {
                V entry = V.Load(b);
                s0 = V.MultiplyAdd(V.Broadcast(*a), entry, s0);
                if (TFour.IsOn)
                {
                    s1 = V.MultiplyAdd(V.Broadcast(a[rowStride]), entry, s1);
                    s2 = V.MultiplyAdd(V.Broadcast(a[2 * rowStride]), entry, s2);
                    s3 = V.MultiplyAdd(V.Broadcast(a[3 * rowStride]), entry, s3);
                }
            }

            double* sums = target + j;
            V.Store(sums, V.Load(sums) + s0);
            if (TFour.IsOn)
            {
                V.Store(sums + width, V.Load(sums + width) + s1);
                V.Store(sums + 2 * width, V.Load(sums + 2 * width) + s2);
                V.Store(sums + 3 * width, V.Load(sums + 3 * width) + s3);
            }
        }
    }
}
