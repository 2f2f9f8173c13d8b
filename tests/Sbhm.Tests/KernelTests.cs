using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

/// <summary>The kernels at every length, with each buffer against a guard page: at its start, and at its end.</summary>
public unsafe class KernelTests
{
    private readonly Random random = new(0);

    public static TheoryData<bool> Ends => [false, true];

    [Theory]
    [MemberData(nameof(Ends))]
    public void VectorArithmetic(bool atEnd) => AtEveryLength(atEnd, (memory, n) =>
    {
        double[] a = random.Centered(n), b = random.Centered(n);
        Span<double> left = memory.Span(a), right = memory.Span(b), target = memory.Span(new double[n]);
        Assert.Equal(Dot(a, b), Vectors.Dot(left, right), 1e-12);
        Assert.Equal(a.Max(), Vectors.Largest(left));
        Vectors.AddScaled(target, left, 3, right);
        Vectors.Multiply(target, left);
        Vectors.Scale(target, 2);
        AssertClose(a.Zip(b, (u, v) => 2 * u * (u + 3 * v)), target.ToArray(), 1e-14);
        Vectors.Widen(target, new(memory.Copy<float>([.. a.Select(u => (float)u)]), n));
        Assert.Equal(a.Select(u => (double)(float)u), target.ToArray());

        long[] rising = [.. Enumerable.Range(5, n)];
        var narrow = new Span<int>(memory.Copy(new int[n]), n);
        Vectors.Narrow(narrow, new(memory.Copy(rising), n));
        Assert.Equal(Enumerable.Range(5, n), narrow.ToArray());
        Assert.True(Vectors.Rises<int>(narrow));
        narrow[random.Next(n / 2, n)] = 0;
        Assert.Equal(n == 1, Vectors.Rises<int>(narrow));
    });

    [Theory]
    [MemberData(nameof(Ends))]
    public void SoftmaxOverAWideRange(bool atEnd) => AtEveryLength(atEnd, (memory, n) =>
    {
        double[] xi = [.. random.Centered(n).Select(t => 5000 + 140 * t)],
            w = [.. random.Centered(n).Select(t => 2 + t)];
        var x = memory.Span(new double[n]);
        Softmax.Apply(memory.Span(xi), memory.Span(w), x);
        double top = xi.Max(), mass = Dot(w, xi.Select(t => Math.Exp(t - top)));
        Assert.All(
            x.ToArray().Zip(xi), pair => Assert.Equal(1, pair.First * mass / Math.Exp(pair.Second - top), 2e-13));
    });

    [Theory]
    [MemberData(nameof(Ends))]
    public void EveryStateTakesAStep(bool atEnd) => AtEveryLength(atEnd, (memory, n) =>
    {
        double[] a = random.Centered(n), inverse = [.. random.Centered(n).Select(t => 2 + t)];
        double* values = memory.Copy(a), weights = memory.Copy(inverse);
        Row dense = new(values, 0, n), sparse = new(values, memory.Copy<int>([.. Enumerable.Range(0, n)]), n);
        double* Zeros(int width, bool padded) =>
            memory.Copy(new double[width * (padded ? Padding.Slot(n - 1) + 1 : n)]);
        var steps = new Stepper(dense, sparse, weights, new(weights, Zeros(1, false)), Zeros);

        // z = −2·a/w and v = 6·a/w, so z + v/2 = a/w.
        double expected = Dot(a, a.Zip(inverse, (u, d) => u * d));
        double[] products = [.. Cpu.Run<Stepper, double[]>(steps),
            .. Enumerable.Range(1, 3).SelectMany(k => Cpu.RunAcross<Stepper, double[]>(steps, 1 << k))];
        Assert.All(products, product => Assert.Equal(expected, product, 1e-11));

        foreach (var row in new[] { dense, sparse })
        {
            double* first = Zeros(1, false), second = Zeros(1, false);
            RowOps.AddToBoth(row, weights, (1, 2), first, second);
            RowOps.AddTo(row, 0, first);
            Assert.Equal(3 * expected, RowOps.Dot(row, first) + RowOps.Dot(row, second), 1e-11);
        }
    });

    [Theory]
    [MemberData(nameof(Ends))]
    public void RaysStayInsideTheImageAndTheirBuffers(bool atEnd) => AtEveryLength(atEnd, (memory, n) =>
    {
        int size = n + 1;
        double* values = memory.Copy(new double[2 * size]);
        int* indices = memory.Copy(new int[2 * size]);
        foreach (double angle in random.Centered(6).Append(0).Append(0.25).Append(0.5))
        {
            var (sin, cos) = Math.SinCos(Math.PI * angle);
            Row row = RayTracer.Trace(new(cos, sin, random.Centered(1)[0] * size * 0.8), size, values, indices);
            int[] pixels = new Span<int>(indices, row.Count).ToArray();
            Assert.Equal(pixels.Length, pixels.Distinct().Count(pixel => pixel >= 0 && pixel < size * size));
            Assert.InRange(new Span<double>(values, row.Count).ToArray().Sum(), 0, size * 1.415);
        }
    });

    [Theory]
    [MemberData(nameof(Ends))]
    public void ComplexRowsSplit(bool atEnd) => AtEveryLength(atEnd, (memory, n) =>
    {
        double[] a = random.Centered(2 * n);
        double* source = memory.Copy(a), pairs = memory.Copy(new double[2 * n]), parts = memory.Copy(new double[n]);
        ComplexParts.ForComplexUnknowns(source, true, n, imaginary: true, pairs);
        ComplexParts.ForRealUnknowns(source, n, imaginary: true, parts);
        Assert.Equal(a.Select((_, k) => a[k ^ 1]), new Span<double>(pairs, 2 * n).ToArray());
        Assert.Equal(a.Where((_, k) => k % 2 == 1), new Span<double>(parts, n).ToArray());
    });

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void TheGridLoopsKeepTheMeanAndCloseTheGap(int depth)
    {
        for (int width = 1; width < 70; width++)
        {
            CloseTheGap<double>(new(depth, 3, width), 1e-12);
            CloseTheGap<float>(new(depth, 3, width), 1e-5);
        }
    }

    private void CloseTheGap<T>(GridLayout layout, double rounding)
        where T : unmanaged, System.Numerics.INumber<T>
    {
        using var arena = new Arena();
        double[] xi = random.Centered((int)layout.Entries), x = new double[xi.Length];
        var grid = new GridMirror<T>(layout, new(Bounds.None, new(1)), 0.01, 1, arena);
        var state = new GridState<T>(layout.NewTable<T>(arena), layout.NewTable<T>(arena), grid.NewField(arena));
        grid.Load(xi, state.Z);
        grid.Map(state, 0, 300, Team.Alone);
        grid.Read(x);
        Assert.Equal(xi.Sum(), x.Sum(), rounding);
        Assert.InRange(grid.Gap(), -rounding, 1e-5);
    }

    private static void AtEveryLength(bool atEnd, Action<GuardedMemory, int> check)
    {
        for (int length = 1; length <= 300; length++)
        {
            using var memory = new GuardedMemory(atEnd);
            check(memory, length);
        }
    }

    private delegate double* Allocator(int width, bool padded);

    private readonly struct Stepper(Row dense, Row sparse, double* weights, AdjointRows adjoint, Allocator zeros)
        : ILaneCode<double[]>, IProblemLaneCode<double[]>
    {
        double[] ILaneCode<double[]>.Run<V>() =>
        [
            .. Step<DenseState<V, Everywhere<Identity>>, OneLane>(
                new(zeros(1, false), zeros(1, false), weights, default), dense),
            .. Step<SparseState<V, Everywhere<Identity>>, OneLane>(new(zeros(2, true), adjoint, default), sparse),
        ];

        double[] IProblemLaneCode<double[]>.Run<V>() =>
        [
            .. Step<DenseBatchState<V, Everywhere<Identity>>, V>(
                new(zeros(2 * V.Count, false), adjoint, default), dense),
            .. Step<SparseBatchState<V, Everywhere<Identity>, double>, V>(
                new(zeros(2 * V.Count, true), adjoint, default), sparse),
        ];

        private static double[] Step<TState, R>(TState state, Row row) where TState : struct, IRowState<R>
            where R : unmanaged, ILanes<R>
        {
            state.Update(row, R.Broadcast(1), 3);
            state.Flush();
            state.Update(row, R.Broadcast(1), 3);
            return [R.Sum(state.Dot(row, 0.5)) / R.Count, R.Sum(state.Dot(row, 0.5)) / R.Count];
        }
    }
}
