namespace Sbhm.Engine.Kernels;

/// <summary>
/// Two problems' x and gradient on sparse rows, as pairs of floats in some unit. That is a quarter of the bytes that z
/// and v would take, and one reading of a row serves both problems.
/// </summary>
internal readonly unsafe struct PairedImage(float* x, float* gradient, int unknowns, double unit)
{
    public PairedImage(int unknowns, double unit, Arena arena)
        : this(arena.AllocateScattered<float>(2 * Padding.Slot(unknowns)),
        arena.AllocateScattered<float>(2 * Padding.Slot(unknowns)),
        unknowns, unit)
    {
    }

    /// <summary>ξ = z + c·v of both lanes, one after the other.</summary>
    [MethodImpl(NoInlining | AggressiveOptimization)]
    public void Separate(Buffer<double> z, Buffer<double> v, double c, Buffer<double> both)
    {
        double* first = both.Pointer, second = first + unknowns, pairs = z.Pointer, velocities = v.Pointer;
        for (nint j = 0, count = unknowns; j < count; j++)
        {
            var xi = Lanes128.MultiplyAdd(Lanes128.Broadcast(c), Lanes128.Load(velocities + 2 * j),
                Lanes128.Load(pairs + 2 * j));
            (first[j], second[j]) = (xi.Value[0], xi.Value[1]);
        }
    }

    /// <summary>From the x of both lanes, one after the other.</summary>
    [MethodImpl(NoInlining | AggressiveOptimization)]
    public void SetX(Buffer<double> both)
    {
        double* first = both.Pointer, second = first + unknowns;
        float* pairs = x;
        Lanes128 factor = Lanes128.Broadcast(1 / unit);
        for (nint j = 0, count = unknowns; j < count; j++)
        {
            Lanes128.Narrow(pairs + 2 * Padding.Slot(j), Lanes128.Pair(first[j], second[j]) * factor);
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    public Lanes128 Dot(in Row row)
    {
        double* values = row.Values, nextValues = row.NextValues;
        int* indices = row.Indices, nextIndices = row.NextIndices;
        float* pairs = x;
        Lanes128 a = default, b = default, c = default, d = default;
        nint k = 0, count = row.Count;
        for (; k <= count - 4; k += 4)
        {
            Cpu.Prefetch(nextValues + k);
            Cpu.Prefetch(nextIndices + k);
            a = Term(pairs, indices[k], values[k], a);
            b = Term(pairs, indices[k + 1], values[k + 1], b);
            c = Term(pairs, indices[k + 2], values[k + 2], c);
            d = Term(pairs, indices[k + 3], values[k + 3], d);
        }

        for (; k < count; k++)
        {
            a = Term(pairs, indices[k], values[k], a);
        }

        return (a + b + (c + d)) * Lanes128.Broadcast(unit);
    }

    /// <summary>gradient += amount·row.</summary>
    [MethodImpl(NoInlining | AggressiveOptimization)]
    public void Gather(in Row row, Lanes128 amount)
    {
        double* values = row.Values;
        int* indices = row.Indices;
        float* pairs = gradient;
        amount *= Lanes128.Broadcast(1 / unit);
        for (nint k = 0, count = row.Count; k < count; k++)
        {
            float* pair = pairs + 2 * Padding.Slot(indices[k]);
            Lanes128.Narrow(pair, Lanes128.MultiplyAdd(Lanes128.Broadcast(values[k]), amount, Lanes128.Widen(pair)));
        }
    }

    /// <summary>z −= gradient and v += gain·gradient, in tables of two lanes. The gradient is then zero.</summary>
    [MethodImpl(NoInlining | AggressiveOptimization)]
    public void Apply(Buffer<double> z, Buffer<double> v, double gain)
    {
        Lanes128 toZ = Lanes128.Broadcast(-unit), toV = Lanes128.Broadcast(gain * unit);
        for (nint j = 0; j < unknowns; j++)
        {
            float* pair = gradient + 2 * Padding.Slot(j);
            Lanes128 own = Lanes128.Widen(pair);
            Lanes128.Store(z.Pointer + 2 * j, Lanes128.MultiplyAdd(own, toZ, Lanes128.Load(z.Pointer + 2 * j)));
            Lanes128.Store(v.Pointer + 2 * j, Lanes128.MultiplyAdd(own, toV, Lanes128.Load(v.Pointer + 2 * j)));
            *(long*)pair = 0;
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static Lanes128 Term(float* pairs, nint j, double value, Lanes128 sum) =>
        Lanes128.MultiplyAdd(Lanes128.Broadcast(value), Lanes128.Widen(pairs + 2 * Padding.Slot(j)), sum);
}
