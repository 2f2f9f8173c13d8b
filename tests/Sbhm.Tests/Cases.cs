namespace Sbhm.Tests;

/// <summary>Small ill-posed problems.</summary>
internal static class Cases
{
    public static double[] Sample(int count, Func<double, double> at) =>
        [.. Enumerable.Range(0, count).Select(i => at((i + 0.5) / count))];

    public static double[][] Kernel(int rows, int columns, Func<double, double, double> at) =>
        [.. Sample(rows, s => s).Select(s => Sample(columns, t => at(s, t)))];

    public static double Bump(double offset, double width) => Math.Exp(-offset * offset / (2 * width * width));

    public static DenseMatrix Blur(int rows, int columns, double width) =>
        Fixtures.Dense(Kernel(rows, columns, (s, t) => Bump(s - t, width) / (width * columns * Math.Sqrt(Math.Tau))));

    public static double[] Peaks(int count) => Sample(count, t => Bump(t - 0.3, 0.06) + 0.6 * Bump(t - 0.65, 0.1));

    public static ParallelBeam Scan(int size, int views, double span = Math.PI) =>
        new(size, Sample(views, t => span * t));

    public static double[] Disc(int size) =>
        [.. Kernel(size, size, (s, t) => double.Hypot(s - 0.45, t - 0.55) < 0.3 ? 1 : 0).SelectMany(row => row)];

    public static double[] Image(this Operator a, double[] x)
    {
        double[] y = new double[a.Rows];
        a.Apply(x, y);
        return y;
    }

    public static double Normal(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());

    public static double[] Noisy(this double[] clean, double std, int seed = 1) => clean.Noisy(_ => std, seed);

    public static double[] Noisy(this double[] clean, Func<int, double> std, int seed = 1)
    {
        var random = new Random(seed);
        return [.. clean.Select((value, row) => value + std(row) * random.Normal())];
    }

    /// <summary>Noise that is averaged over a window of rows.</summary>
    public static double[] Smeared(this double[] clean, double std, int window, int seed = 1)
    {
        double[] white = new double[clean.Length + window].Noisy(std / Math.Sqrt(window), seed);
        return [.. clean.Select((value, row) => value + white.Skip(row).Take(window).Sum())];
    }

    public static double[] Counted(this double[] means, int seed = 1)
    {
        var random = new Random(seed);
        return [.. means.Select(mean => (double)MathNet.Numerics.Distributions.Poisson.Sample(random, mean + 1e-9))];
    }

    public static double Error(this Result result, double[] x) =>
        Math.Sqrt(result.X.Zip(x, (u, v) => (u - v) * (u - v)).Sum() / Fixtures.Dot(x, x));
}
