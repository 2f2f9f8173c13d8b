using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

// A collection that another test sets off can add to this thread's count of bytes.
[CollectionDefinition(nameof(AllocationTests), DisableParallelization = true)]
[Collection(nameof(AllocationTests))]
public class AllocationTests
{
    private static readonly SolveOptions Paper =
        new() { Step = new RowStep(0.6), Stop = new Steps(1 << 30), History = [] };

    private static readonly Dictionary<string, SolveOptions> Variants = new()
    {
        ["paper"] = Paper,
        ["sgd, shuffled blocks"] =
            Paper with { Method = Method.Sgd, Sampling = Sampling.Shuffle, Blocks = Blocks.OfSize(4) },
        ["skipping"] = Paper with { Noise = Noise.Bound(3), SkipTau = 1.4 },
        ["non-negative, by norm"] = Paper with { Regularizer = new NonNegative(), Sampling = Sampling.Norm },
        ["entropy"] = Paper with { Regularizer = new Entropy() },
        ["total variation"] = new() { Regularizer = new TotalVariation(9, 9), Stop = new Steps(1 << 30), History = [] },
        ["automatic"] = new() { History = [], Sampling = Sampling.Shuffle, Stop = new Steps(1 << 30) },
    };

    public static IEnumerable<object[]> Cases() =>
        from variant in Variants.Keys
        from format in new[] { "dense", "sparse", "rays", "matrix-free" }
        from columns in new[] { 1, 4 }
        where format != "matrix-free" || Variants[variant].Blocks is null
        select new object[] { variant, format, columns };

    [Theory]
    [MemberData(nameof(Cases))]
    public void SteppingAllocatesNothing(string variant, string format, int columns)
    {
        var (rows, y) = RandomSystem(90, 81);
        Operator a = format switch
        {
            "dense" => Dense(rows),
            "sparse" => Sparse(rows),
            "rays" => new ParallelBeam(9, y.AsSpan(0, 10)),
            _ => MatrixFree(rows, 1),
        };
        using var arena = new Arena();
        var poller = new Poller();
        var data = new ColumnSet(y.SelectMany(value => Enumerable.Repeat(value, columns)).ToArray(), columns);
        var request = new Arguments(a, data, Variants[variant]).Check(arena, poller);
        var mode = Mode.Choose(request.Problem, 0, 1, arena, poller);
        var outcome = new Outcome(columns, a.Columns, 0, arena);
        var share = new RunShare(0, 0, Math.Min(columns, mode.ColumnsPerRun), 0);
        var run = new Run(request, mode, share, outcome, arena, poller);
        run.Advance(100);

        GC.Collect();
        long before = GC.GetAllocatedBytesForCurrentThread();
        run.Advance(5000);

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.True(outcome.Steps > 1000);
    }
}
