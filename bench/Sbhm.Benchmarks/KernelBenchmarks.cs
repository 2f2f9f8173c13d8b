using BenchmarkDotNet.Attributes;

namespace Sbhm.Benchmarks;

/// <summary>Kernels on data in the first-level cache, beside the arithmetic peak of the core.</summary>
public unsafe class KernelBenchmarks : IDisposable
{
    internal const int Repeats = 1000;

    private const int Length = 1000, BatchLength = 100;

    private readonly Arena arena = new();
    private readonly Buffer<double> values, weights, output, state;

    public KernelBenchmarks()
    {
        (values, weights, output) = (arena.New<double>(Length), arena.New<double>(Length), arena.New<double>(Length));
        state = arena.New<double>(2 * Cpu.MaxProblemLanes * BatchLength);
        new Generator(0).FillCentered(values);
        weights.Span.Fill(1);
    }

    /// <summary>Per 1000 multiply-adds of one lane.</summary>
    [Benchmark(OperationsPerInvoke = Repeats)]
    public double AThousandMultiplyAdds() => Cpu.Run<Peak, double>(new(values[0]));

    [Benchmark(OperationsPerInvoke = Repeats)]
    public void SoftmaxOfAThousand()
    {
        for (int repeat = 0; repeat < Repeats; repeat++)
        {
            Softmax.Apply(values, weights, output);
        }
    }

    [Benchmark(OperationsPerInvoke = Repeats)]
    public double StepOfEightProblems() =>
        Cpu.RunAcross<BatchSteps, double>(new(values.Pointer, state.Pointer), 8);

    public void Dispose()
    {
        arena.Dispose();
        GC.SuppressFinalize(this);
    }

    private readonly struct Peak(double seed) : ILaneCode<double>
    {
        public double Run<V>() where V : unmanaged, IRowLanes<V>
        {
            V k = V.Broadcast(seed), a = k, b = a + k, c = b + k, d = c + k, e = d + k, f = e + k, g = f + k, h = g + k,
                i = h + k, j = i + k;
            for (int done = 0; done < Repeats * Length; done += 10 * V.Count)
            {
                (a, b, c, d, e) = (Next(a, k), Next(b, k), Next(c, k), Next(d, k), Next(e, k));
                (f, g, h, i, j) = (Next(f, k), Next(g, k), Next(h, k), Next(i, k), Next(j, k));
            }

            return V.Sum(a + b + c + d + e + f + g + h + i + j);
        }

        private static V Next<V>(V value, V k) where V : unmanaged, IRowLanes<V> => V.MultiplyAdd(value, k, k);
    }

    private readonly struct BatchSteps(double* values, double* state) : IProblemLaneCode<double>
    {
        public double Run<V>() where V : unmanaged, ILanes<V>
        {
            var batch = new DenseBatchState<V, Everywhere<Identity>>(state, default, default);
            var row = new Row(values, 0, BatchLength);
            V residual = default;
            for (int step = 0; step < Repeats; step++)
            {
                residual = batch.Dot(row, 0.5) - V.Broadcast(1 + step % 2);
                batch.Update(row, residual * V.Broadcast(0.01), 1);
            }

            return V.Sum(residual);
        }
    }
}
