using BenchmarkDotNet.Attributes;
using Sbhm.Native;

namespace Sbhm.Benchmarks;

/// <summary>
/// A step, compiled ahead of time and just in time, beside the least that it must do. Times are per step.
/// </summary>
public unsafe class StepBenchmarks : IDisposable
{
    internal const int Count = 20_000;

    private const int Size = 1000, Image = 256, Views = 180;

    private readonly Arena arena = new();
    private readonly double* matrix;
    private readonly Solver denseJit, raysJit;
    private readonly AotSolver denseAot, raysAot;
    private readonly RowReader rays;
    private Generator generator = new(0);

    public StepBenchmarks()
    {
        Buffer<double> values = arena.New<double>(Size * Size), y = arena.New<double>(Image * Views);
        var angles = arena.Copy<double>([.. Enumerable.Range(0, Views).Select(view => view * Math.PI / Views)]);
        generator.FillCentered(values);
        generator.FillCentered(y);
        matrix = values.Pointer;

        var options = new SolveOptions { Step = new RowStep(0.6), Stop = new Steps(1L << 50), History = [] };
        var scan = new ParallelBeam(Image, angles);
        denseJit = new(new DenseMatrix(matrix, Size, Size), y.Span[..Size].ToArray(), options);
        raysJit = new(scan, y.Span.ToArray(), options);
        rays = scan.Bind(arena, new(), false, false).NewReader(arena, new());

        var array = new SbhmArray { Size = sizeof(SbhmArray), Data = matrix, Rows = Size, Columns = Size };
        var beam =
            new SbhmScan { Size = sizeof(SbhmScan), ImageSize = Image, Angles = angles.Pointer, AngleCount = Views };
        denseAot = new("dense", &array, y.Pointer, Size);
        raysAot = new("parallel_beam", &beam, y.Pointer, Image * Views);
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public double OnlyReadADenseRow()
    {
        double total = 0;
        for (int step = 0; step < Count; step++)
        {
            total += Loop.Sum(new Reading(matrix + Size * generator.Below(Size)), Size);
        }

        return total;
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void DenseStepAot() => denseAot.Advance(Count);

    [Benchmark(OperationsPerInvoke = Count)]
    public void DenseStepJit() => denseJit.Advance(Count);

    [Benchmark(OperationsPerInvoke = Count)]
    public int OnlyTraceARay()
    {
        int entries = 0;
        for (int step = 0; step < Count; step++)
        {
            entries += rays.Read(generator.Below(Image * Views), 0).Count;
        }

        return entries;
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void RayStepAot() => raysAot.Advance(Count);

    [Benchmark(OperationsPerInvoke = Count)]
    public void RayStepJit() => raysJit.Advance(Count);

    public void Dispose()
    {
        denseJit.Dispose();
        raysJit.Dispose();
        arena.Dispose();
        GC.SuppressFinalize(this);
    }

    private readonly struct Reading(double* row) : ISumBody
    {
        public V At<V>(nint j, V sum) where V : unmanaged, IRowLanes<V> => sum + V.Load(row + j);
    }
}
