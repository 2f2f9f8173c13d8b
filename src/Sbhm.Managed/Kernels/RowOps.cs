namespace Sbhm.Engine.Kernels;

/// <summary>A row against a plain vector.</summary>
internal static unsafe class RowOps
{
    public static double Dot(in Row row, double* x) => row.Indices == null
        ? Loop.Sum(new DenseProduct(row.Values, row.NextValues, x + row.Start), row.Count)
        : Loop.Sum(new SparseProduct(row, x), row.Count);

    public static double Dot(in Row row, Buffer<double> x) => Dot(row, x.Pointer);

    public static double Dot(in Row row, ReadOnlySpan<double> x)
    {
        fixed (double* pinned = x)
        {
            return Dot(row, pinned);
        }
    }

    public static void AddTo(in Row row, double factor, Span<double> target)
    {
        fixed (double* pinned = target)
        {
            AddTo(row, factor, pinned);
        }
    }

    public static void AddTo(in Row row, double factor, Buffer<double> target) => AddTo(row, factor, target.Pointer);

    public static void AddToBoth(
        in Row row, Buffer<double> inverseWeights, (double A, double B) factors, Buffer<double> a, Buffer<double> b) =>
        AddToBoth(row, inverseWeights.Pointer, factors, a.Pointer, b.Pointer);

    /// <summary>target += factor·row.</summary>
    public static void AddTo(in Row row, double factor, double* target)
    {
        if (row.Indices == null)
        {
            var run = new Span<double>(target + row.Start, row.Count);
            Vectors.AddScaled(run, run, factor, new(row.Values, row.Count));
            return;
        }

        double* values = row.Values;
        int* indices = row.Indices;
        for (nint k = 0, count = row.Count; k < count; k++)
        {
            double* entry = target + indices[k];
            *entry = double.MultiplyAddEstimate(factor, values[k], *entry);
        }
    }

    /// <summary>⟨row, x⟩, and target += factor·previous. Dense rows of one extent share a loop.</summary>
    public static double DotAndAdd(in Row row, double* x, in Row previous, double factor, double* target)
    {
        if (row.Indices == null && (row.Start, row.Count) == (previous.Start, previous.Count))
        {
            var product = new DenseProduct(row.Values, row.NextValues, x + row.Start);
            return Loop.Sum(new ProductAndSum(product, previous.Values, factor, target + row.Start), row.Count);
        }

        AddTo(previous, factor, target);
        return Dot(row, x);
    }

    /// <summary>Adds two multiples of the row's adjoint to a and to b. Null inverse weights stand for ones.</summary>
    public static void AddToBoth(in Row row, double* inverseWeights, (double A, double B) factors, double* a, double* b)
    {
        if (row.Indices == null)
        {
            double* toA = a + row.Start, toB = b + row.Start, weights = inverseWeights + row.Start;
            if (inverseWeights == null)
            {
                Loop.Each(new TwoSums<Off>(row.Values, null, factors.A, factors.B, toA, toB), row.Count);
            }
            else
            {
                Loop.Each(new TwoSums<On>(row.Values, weights, factors.A, factors.B, toA, toB), row.Count);
            }

            return;
        }

        int* indices = row.Indices;
        double* values = row.Values;
        for (nint k = 0, count = row.Count; k < count; k++)
        {
            nint j = indices[k];
            double value = inverseWeights == null ? values[k] : values[k] * inverseWeights[j];
            a[j] = double.MultiplyAddEstimate(factors.A, value, a[j]);
            b[j] = double.MultiplyAddEstimate(factors.B, value, b[j]);
        }
    }

    /// <summary>Zeroes the entries that the row covers.</summary>
    public static void Clear(in Row row, double* target)
    {
        if (row.Indices == null)
        {
            new Span<double>(target + row.Start, row.Count).Clear();
            return;
        }

        for (int k = 0; k < row.Count; k++)
        {
            target[row.Indices[k]] = 0;
        }
    }

    /// <summary>The row times <paramref name="factors"/>, column by column, written to scratch.</summary>
    public static Row Scaled(in Row row, double* factors, double* scratch)
    {
        if (row.Indices != null)
        {
            Loop.Each(new SparseScaling(row, factors, scratch), row.Count);
            return new(scratch, row.Indices, row.Count);
        }

        Vectors.Multiply(new(scratch, row.Count), new(row.Values, row.Count), new(factors + row.Start, row.Count));
        return new(scratch, row.Start, row.Count);
    }

    public static int NonZeros(in Row row) => (int)Loop.Sum(new Occupancy(row.Values), row.Count);

    private readonly struct TwoSums<TWeighted>(
        double* values, double* weights, double toA, double toB, double* a, double* b)
        : ILoopBody where TWeighted : struct, ISwitch
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint k) where V : unmanaged, IRowLanes<V>
        {
            V value = TWeighted.IsOn ? V.Load(values + k) * V.Load(weights + k) : V.Load(values + k);
            V.Store(a + k, V.MultiplyAdd(V.Broadcast(toA), value, V.Load(a + k)));
            V.Store(b + k, V.MultiplyAdd(V.Broadcast(toB), value, V.Load(b + k)));
        }
    }

    private readonly struct Occupancy(double* values) : ISumBody
    {
        [MethodImpl(AggressiveInlining)]
        public V At<V>(nint k, V sum) where V : unmanaged, IRowLanes<V> =>
            sum + V.WhereGreater(V.Abs(V.Load(values + k)), default, V.Broadcast(1));
    }

    private readonly struct DenseProduct(double* values, double* next, double* x) : ISumBody
    {
        [MethodImpl(AggressiveInlining)]
        public V At<V>(nint k, V sum) where V : unmanaged, IRowLanes<V>
        {
            Cpu.Prefetch(next + k);
            return V.MultiplyAdd(V.Load(values + k), V.Load(x + k), sum);
        }
    }

    private readonly struct ProductAndSum(DenseProduct product, double* previous, double factor, double* target)
        : ISumBody
    {
        [MethodImpl(AggressiveInlining)]
        public V At<V>(nint k, V sum) where V : unmanaged, IRowLanes<V>
        {
            V.Store(target + k, V.MultiplyAdd(V.Broadcast(factor), V.Load(previous + k), V.Load(target + k)));
            return product.At(k, sum);
        }
    }

    private readonly struct SparseProduct(Row row, double* x) : ISumBody
    {
        [MethodImpl(AggressiveInlining)]
        public V At<V>(nint k, V sum) where V : unmanaged, IRowLanes<V>
        {
            Cpu.Prefetch(row.NextValues + k);
            Cpu.Prefetch(row.NextIndices + k);
            return V.MultiplyAdd(V.Load(row.Values + k), V.Gather(x, row.Indices + k), sum);
        }
    }

    private readonly struct SparseScaling(Row row, double* factors, double* target) : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint k) where V : unmanaged, IRowLanes<V> =>
            V.Store(target + k, V.Load(row.Values + k) * V.Gather(factors, row.Indices + k));
    }
}
