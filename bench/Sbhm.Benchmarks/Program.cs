using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;

// Many short iterations, so that the least of them is likely to have had the core to itself.
var job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance)
    .WithIterationTime(TimeInterval.FromMilliseconds(100)).WithWarmupCount(5).WithIterationCount(40);
var config = DefaultConfig.Instance.AddJob(job).AddColumn(StatisticColumn.Min).WithArtifactsPath("build/benchmarks")
    .WithOptions(ConfigOptions.JoinSummary);
BenchmarkRunner.Run(typeof(Program).Assembly, config, args);
