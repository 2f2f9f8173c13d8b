namespace Sbhm.Engine.Kernels;

/// <summary>
/// Two x's and two sums of sparse rows, with the four values of a column side by side. A row is then added into the
/// cache lines that its product has just loaded, and the second x comes almost free.
/// </summary>
internal readonly unsafe struct PairedProducts(int columns, Arena arena)
{
    private readonly double* table = arena.AllocateScattered<double>(4 * Slot(columns));

    /// <summary>Also clears the sums.</summary>
    public void Load(ReadOnlySpan<double> first, ReadOnlySpan<double> second)
    {
        for (int j = 0; j < columns; j++)
        {
            Lanes128.Store(table + 4 * Slot(j), Lanes128.Pair(first[j], second[j]));
            Lanes128.Store(table + 4 * Slot(j) + 2, default);
        }
    }

    public void AddSums(int which, Span<double> target)
    {
        for (int j = 0; j < columns; j++)
        {
            target[j] += table[4 * Slot(j) + 2 + which];
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    public (double First, double Second) Dot(in Row row)
    {
        Lanes128 a = default, b = default, c = default, d = default;
        double* values = row.Values, x = table;
        int* indices = row.Indices;
        nint k = 0, count = row.Count;
        for (; k <= count - 4; k += 4)
        {
            a = Lanes128.MultiplyAdd(Lanes128.Broadcast(values[k]), Lanes128.Load(x + 4 * Slot(indices[k])), a);
            b = Lanes128.MultiplyAdd(Lanes128.Broadcast(values[k + 1]), Lanes128.Load(x + 4 * Slot(indices[k + 1])), b);
            c = Lanes128.MultiplyAdd(Lanes128.Broadcast(values[k + 2]), Lanes128.Load(x + 4 * Slot(indices[k + 2])), c);
            d = Lanes128.MultiplyAdd(Lanes128.Broadcast(values[k + 3]), Lanes128.Load(x + 4 * Slot(indices[k + 3])), d);
        }

        for (; k < count; k++)
        {
            a = Lanes128.MultiplyAdd(Lanes128.Broadcast(values[k]), Lanes128.Load(x + 4 * Slot(indices[k])), a);
        }

        var sum = (a + b + (c + d)).Value;
        return (sum[0], sum[1]);
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    public void Add(in Row row, double first, double second)
    {
        var both = Lanes128.Pair(first, second);
        double* values = row.Values, sums = table + 2, next = row.NextValues;
        int* indices = row.Indices, nextIndices = row.NextIndices;
        nint k = 0, count = row.Count;
        for (; k <= count - 4; k += 4)
        {
            Cpu.Prefetch(next + k);
            Cpu.Prefetch(nextIndices + k);
            Add(sums + 4 * Slot(indices[k]), values[k], both);
            Add(sums + 4 * Slot(indices[k + 1]), values[k + 1], both);
            Add(sums + 4 * Slot(indices[k + 2]), values[k + 2], both);
            Add(sums + 4 * Slot(indices[k + 3]), values[k + 3], both);
        }

        for (; k < count; k++)
        {
            Add(sums + 4 * Slot(indices[k]), values[k], both);
        }
    }

    /// <summary>As <see cref="Padding"/>, with a gap of one cache line.</summary>
    [MethodImpl(AggressiveInlining)]
    private static nint Slot(nint j) => j + (j >> 8) * 2;

    [MethodImpl(AggressiveInlining)]
    private static void Add(double* pair, double value, Lanes128 both) =>
        Lanes128.Store(pair, Lanes128.MultiplyAdd(Lanes128.Broadcast(value), both, Lanes128.Load(pair)));
}
