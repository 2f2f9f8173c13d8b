namespace Sbhm.Tests;

internal static class Fixtures
{
    public static double[] Centered(this Random random, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => 2 * random.NextDouble() - 1)];

    public static double Dot(IEnumerable<double> a, IEnumerable<double> b) => a.Zip(b, (u, v) => u * v).Sum();

    public static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance = 1e-9)
    {
        Assert.Equal(expected.Count(), actual.Count());
        double[] gaps = [.. expected.Zip(actual, (u, v) => u - v)];
        Assert.InRange(Math.Sqrt(Dot(gaps, gaps)), 0, tolerance * Math.Max(Math.Sqrt(Dot(expected, expected)), 1e-3));
    }

    public static DenseMatrix Dense(double[][] rows) =>
        new(rows.SelectMany(row => row).ToArray(), rows.Length, rows[0].Length);

    public static SparseMatrix Sparse(double[][] rows)
    {
        var entries = rows.Select(row => row.Index().Where(entry => entry.Item != 0).ToArray()).ToArray();
        int[] pointers = [.. Enumerable.Range(0, rows.Length + 1).Select(i => entries.Take(i).Sum(row => row.Length))];
        var all = entries.SelectMany(row => row).ToArray();
        return SparseMatrix.FromCsr(
            [.. all.Select(entry => entry.Item)], [.. all.Select(entry => entry.Index)], pointers, rows[0].Length);
    }

    public static MatrixFree MatrixFree(double[][] rows, int blockRows)
    {
        double[][][] blocks = [.. rows.Chunk(blockRows)];
        return new(new Products(blocks), [.. blocks.Select(block => block.Length)], rows[0].Length);
    }

    public static (double[][] Rows, double[] Y) RandomSystem(int p, int m)
    {
        var random = new Random(1);
        double[][] rows = [.. Enumerable.Range(0, p).Select(_ => random.Centered(m))];
        return (rows, [.. rows.Select(row => row.Sum() + 0.1 * random.NextDouble())]);
    }

    private sealed class Products(double[][][] blocks) : IBlockProducts
    {
        public void Forward(int block, ReadOnlySpan<double> x, Span<double> y)
        {
            for (int i = 0; i < y.Length; i++)
            {
                y[i] = Vectors.Dot(blocks[block][i], x);
            }
        }

        public void Adjoint(int block, ReadOnlySpan<double> y, Span<double> x)
        {
            for (int i = 0; i < y.Length; i++)
            {
                Vectors.AddScaled(x, x, y[i], blocks[block][i]);
            }
        }
    }
}
