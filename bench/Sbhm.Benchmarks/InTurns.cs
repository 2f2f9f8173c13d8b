using System.Diagnostics;

namespace Sbhm.Benchmarks;

/// <summary>
/// BenchmarkDotNet times one method after another, and a busy neighbour can slow all of one method's iterations. For
/// ratios the methods take turns.
/// </summary>
internal static class InTurns
{
    public static void Print()
    {
        using var steps = new StepBenchmarks();
        using var kernels = new KernelBenchmarks();
        (string Name, Action Run, int Operations)[] jobs =
        [
            ("Only reading a dense row", () => steps.OnlyReadADenseRow(), StepBenchmarks.Count),
            ("Dense step, AOT", steps.DenseStepAot, StepBenchmarks.Count),
            ("Dense step, JIT", steps.DenseStepJit, StepBenchmarks.Count),
            ("Only tracing a ray", () => steps.OnlyTraceARay(), StepBenchmarks.Count),
            ("Ray step, AOT", steps.RayStepAot, StepBenchmarks.Count),
            ("Ray step, JIT", steps.RayStepJit, StepBenchmarks.Count),
            ("1000 multiply-adds", () => kernels.AThousandMultiplyAdds(), KernelBenchmarks.Repeats),
            ("Softmax of 1000", kernels.SoftmaxOfAThousand, KernelBenchmarks.Repeats),
            ("Step of 8 problems on 100 unknowns", () => kernels.StepOfEightProblems(), KernelBenchmarks.Repeats),
        ];
        double[] least = [.. jobs.Select(_ => double.PositiveInfinity)];
        for (int turn = 0; turn < 600 * jobs.Length; turn++)
        {
            int job = turn % jobs.Length;
            long began = Stopwatch.GetTimestamp();
            jobs[job].Run();
            least[job] = Math.Min(least[job], Stopwatch.GetElapsedTime(began).TotalNanoseconds / jobs[job].Operations);
        }

        Console.WriteLine("| In turns | Least ns |\n|---|---|");
        foreach (var (job, nanoseconds) in jobs.Zip(least))
        {
            Console.WriteLine($"| {job.Name} | {nanoseconds:F0} |");
        }
    }
}
