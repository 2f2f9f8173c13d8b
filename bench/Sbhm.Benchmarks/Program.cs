using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;
using Sbhm.Benchmarks;

var job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance)
    .WithIterationTime(TimeInterval.FromMilliseconds(100)).WithWarmupCount(5).WithIterationCount(30);
var config = DefaultConfig.Instance.AddJob(job).AddColumn(StatisticColumn.Min).WithArtifactsPath("build/benchmarks")
    .WithOptions(ConfigOptions.JoinSummary);
BenchmarkRunner.Run(typeof(Program).Assembly, config, args);
InTurns.Print();
