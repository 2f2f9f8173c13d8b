using CsCheck;
using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

public class RecurrenceTests
{
    private const double Eta = 0.004;

    private static readonly (Regularizer? Regularizer, Func<double[], double[], double[]> Mirror)[] Maps =
    [
        (null, (xi, _) => xi),
        (new NonNegative(), (xi, _) => [.. xi.Select(t => Math.Max(t, 0))]),
        (new Box(-0.001, 0.002), (xi, _) => [.. xi.Select(t => Math.Clamp(t, -0.001, 0.002))]),
        (new ElasticNet(0.001), (xi, _) => [.. xi.Select(t => Math.Sign(t) * Math.Max(Math.Abs(t) - 0.001, 0))]),
        (new Entropy(), (xi, w) => Scaled([.. xi.Select(Math.Exp)], 1 / Dot(w, xi.Select(Math.Exp)))),
        (new CustomRegularizer((xi, x) => Scaled(xi.ToArray(), 0.5).CopyTo(x)), (xi, _) => Scaled(xi, 0.5)),
    ];

    [Fact]
    public void AnyExplicitRunIsTheLiteralRecurrence()
    {
        var shapes =
            Gen.Select(Gen.Int[1, 12], Gen.OneOf(Gen.Int[1, 40], Gen.Int[185, 280]), Gen.Int[1, 10], Gen.Int[1, 3]);
        var cases =
            Gen.Select(shapes, Gen.Int[0, 2], Gen.Int[0, Maps.Length - 1], Gen.Bool, Gen.Bool, Gen.Bool, Gen.Int);
        for (ulong seed = 0; seed < 400; seed++)
        {
            // A seed fixes only the first draw of a sample, so each sample is one draw.
            cases.Sample(Compare, seed: new PCG(1, seed).ToString(), iter: 1, threads: 1);
        }
    }

    public static TheoryData<string> PinnedPaths() => [.. File.ReadAllLines("paths.txt")];

    [Theory]
    [MemberData(nameof(PinnedPaths))]
    public void ASeedNamesThePinnedSamplePath(string line)
    {
        string[] words = line.Split(' ');
        int[] path = [.. words.Skip(2).Select(int.Parse)];
        var a = Dense([.. Enumerable.Range(1, 7).Select(i => new double[] { i * 0.6, i * 0.8 })]);
        var options = new SolveOptions { Step = new RowStep(0.5), Stop = new Steps(path.Length) };
        var sampling = words[0] == "uniform" ? Sampling.Uniform : words[0] == "norm" ? Sampling.Norm : Sampling.Shuffle;
        double[] y = new Random(0).Centered(7);

        var seeded = Solver.Solve(a, y, options with { Sampling = sampling, Seed = ulong.Parse(words[1], null) });

        Assert.Equal(Solver.Solve(a, y, options with { Sampling = Sampling.Path(path) }).X, seeded.X);
    }

    private static double[] Scaled(double[] values, double factor) => [.. values.Select(value => value * factor)];

    private static void Compare(
        (int P, int M, int K, int BlockRows) shape, int format, int map, bool sgd, bool weighted, bool skips, int seed)
    {
        var random = new Random(seed);
        double[][] rows = [.. Enumerable.Range(0, shape.P)
            .Select(_ => random.Centered(shape.M).Select(v => Math.Abs(v) < 0.3 ? 0 : v).ToArray())];
        double[] y = random.Centered(shape.P * shape.K),
            w = [.. random.Centered(shape.M).Select(v => weighted ? 2 + v : 1)];
        int[] path = [.. Enumerable.Range(0, 25).Select(_ => random.Next((shape.P - 1) / shape.BlockRows + 1))];
        Operator a = format == 0 ? Dense(rows) : format == 1 ? Sparse(rows) : MatrixFree(rows, shape.BlockRows);

        var results = Solver.SolveMany(a, new ColumnSet(y, shape.K), new()
        {
            Method = sgd ? Method.Sgd : Method.HeavyBall,
            Regularizer = Maps[map].Regularizer,
            Blocks = format == 2 ? null : Blocks.OfSize(shape.BlockRows),
            Quadrature = weighted ? w : default,
            Step = new ExplicitSteps([Eta]),
            Sampling = Sampling.Path(path),
            Noise = Noise.Bound(0.4),
            SkipTau = skips ? 1 : null,
        });

        int column = random.Next(shape.K);
        double[] now = new double[shape.M], before = now;
        for (int n = 0; n < path.Length; n++)
        {
            double[] x = Maps[map].Mirror(now, w);
            int[] block = [.. Enumerable.Range(0, shape.P).Where(i => i / shape.BlockRows == path[n])];
            double[] misfits = [.. block.Select(i => Dot(rows[i], x) - y[i * shape.K + column])];
            double eta = skips && Math.Sqrt(Dot(misfits, misfits)) <= 0.4 ? 0 : Eta;
            double Gradient(int j) => eta * Dot(misfits, block.Select(i => rows[i][j])) / w[j];
            (now, before) =
                ([.. now.Select((xi, j) =>
                    sgd ? xi - Gradient(j) : xi - Gradient(j) / (n + 2) + n / (n + 2.0) * (xi - before[j]))], now);
        }

        AssertClose(Maps[map].Mirror(now, w), results[column].X);
    }
}
