namespace Sbhm.Engine.Kernels;

/// <summary>Loops over small dense matrices, whose rows are too short to bear a call each.</summary>
internal static unsafe class SmallProducts
{
    /// <summary>products[i] = ⟨row i, x⟩, for rows that begin <paramref name="stride"/> apart.</summary>
    public static void Dots(ReadOnlySpan<double> rows, int stride, ReadOnlySpan<double> x, Span<double> products)
    {
        fixed (double* matrix = Covering(rows, stride, products.Length, x.Length), vector = x, result = products)
        {
            Cpu.Run<Dotting, bool>(new(matrix, stride, vector, x.Length, result, products.Length));
        }
    }

    /// <summary>target = Σ factors[i]·row i.</summary>
    public static void Combine(ReadOnlySpan<double> rows, int stride, ReadOnlySpan<double> factors, Span<double> target)
    {
        fixed (double* matrix = Covering(rows, stride, factors.Length, target.Length), each = factors, result = target)
        {
            Loop.Each(new Combination(matrix, stride, each, factors.Length, result), target.Length);
        }
    }

    /// <summary>b ← L⁻¹ b, for a triangle packed by rows whose diagonal is stored as its inverse.</summary>
    public static void SolveLower(ReadOnlySpan<double> triangle, Span<double> b) => Substitute(triangle, b, false);

    /// <summary>b ← L⁻ᵀ b.</summary>
    public static void SolveUpper(ReadOnlySpan<double> triangle, Span<double> b) => Substitute(triangle, b, true);

    private static void Substitute(ReadOnlySpan<double> triangle, Span<double> b, bool isTransposed)
    {
        fixed (double* rows = triangle[..(b.Length * (b.Length + 1) / 2)], values = b)
        {
            Cpu.Run<Substitution, bool>(new(rows, values, b.Length, isTransposed));
        }
    }

    private static ReadOnlySpan<double> Covering(ReadOnlySpan<double> rows, int stride, int count, int length) =>
        rows[..(count == 0 ? 0 : (count - 1) * stride + length)];

    private readonly struct Dotting(double* rows, nint stride, double* x, nint length, double* products, nint count)
        : ILaneCode<bool>
    {
        [MethodImpl(NoInlining | AggressiveOptimization)]
        public bool Run<V>() where V : unmanaged, IRowLanes<V>
        {
            for (nint i = 0; i < count; i++)
            {
                products[i] = Loop.Sum<V, Vectors.Product>(new(rows + i * stride, x), length);
            }

            return true;
        }
    }

    private readonly struct Combination(double* rows, nint stride, double* factors, nint count, double* target)
        : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j) where V : unmanaged, IRowLanes<V>
        {
            V sum = default;
            for (nint i = 0; i < count; i++)
            {
                sum = V.MultiplyAdd(V.Broadcast(factors[i]), V.Load(rows + i * stride + j), sum);
            }

            V.Store(target + j, sum);
        }
    }

    private readonly struct Substitution(double* triangle, double* b, nint size, bool isTransposed) : ILaneCode<bool>
    {
        // Below this, a vector load of the entries just stored waits longer than a plain loop takes.
        private const int ShortestVectorized = 32;

        [MethodImpl(NoInlining | AggressiveOptimization)]
        public bool Run<V>() where V : unmanaged, IRowLanes<V>
        {
            for (nint k = 0; k < size; k++)
            {
                nint i = isTransposed ? size - 1 - k : k;
                double* row = triangle + i * (i + 1) / 2;
                if (isTransposed)
                {
                    Loop.Each<V, Vectors.ScaledSum>(new(b, b, -(b[i] *= row[i]), row), i);
                    continue;
                }

                b[i] = row[i] * (b[i] - (i < ShortestVectorized
                    ? Loop.Sum<OneLane, Vectors.Product>(new(row, b), i)
                    : Loop.Sum<V, Vectors.Product>(new(row, b), i)));
            }

            return true;
        }
    }
}
