namespace Sbhm.Engine.Algebra;

/// <summary>
/// The Golub–Kahan recurrence, β u ← A v − α u and α v ← Aᵀu − β v, with v kept orthogonal to the first few before it.
/// A step is whole or not begun when an exception leaves it.
/// </summary>
internal sealed class GolubKahan
{
    private readonly WeightedMap map;
    private readonly Buffer<double> scaled, scratch;
    private Buffer<double> u, v, nextU, nextV;
    private bool isPrepared;

    private GolubKahan(WeightedMap map, Arena arena)
    {
        this.map = map;
        (u, nextU) = (arena.New<double>(map.RowScale.Length), arena.New<double>(map.RowScale.Length));
        (v, nextV) = (arena.New<double>(map.Columns), arena.New<double>(map.Columns));
        (scaled, scratch) = (arena.New<double>(map.ColumnScale.Length), arena.New<double>(map.RowScale.Length));
    }

    public double Alpha { get; private set; }

    public double Beta { get; private set; }

    public ReadOnlySpan<double> U => u;

    public ReadOnlySpan<double> V => v;

    public static GolubKahan From(WeightedMap map, ReadOnlySpan<double> data, Arena arena)
    {
        var start = new GolubKahan(map, arena);
        data.CopyTo(start.u);
        start.Beta = Normalize(start.u);
        Vectors.Multiply(start.nextU, start.u, map.RowScale);
        map.Products.AddTransposed(0, start.nextU, start.v);
        Vectors.Multiply(start.v, map.ColumnScale);
        Require.That(map.Entries is not null || Vectors.LargestSize(start.v) is not (> 0 and < 1e-150), "A",
            "has a norm below 1e-140; rescale A");
        start.Alpha = Normalize(start.v);
        return start;
    }

    /// <summary>Takes from the vector its parts along orthonormal others, and returns its length.</summary>
    public static double Orthogonalize(Span<double> vector, ReadOnlySpan<Buffer<double>> others)
    {
        // Twice is enough, and once where little was taken (Kahan).
        double square = Vectors.SquaredNorm(vector), before = double.PositiveInfinity;
        for (int pass = 0; pass < 2 && square < before / 2; pass++)
        {
            foreach (var other in others)
            {
                Vectors.AddScaled(vector, vector, -Vectors.Dot(other, vector), other);
            }

            (before, square) = (square, Vectors.SquaredNorm(vector));
        }

        return Math.Sqrt(square);
    }

    public GolubKahan Copy(Arena arena)
    {
        var copy = new GolubKahan(map, arena) { Alpha = Alpha, Beta = Beta };
        u.Span.CopyTo(copy.u);
        v.Span.CopyTo(copy.v);
        return copy;
    }

    /// <summary>Takes the products of the next steps of both in one reading of A.</summary>
    public void PrepareWith(GolubKahan other)
    {
        if (!isPrepared && !other.isPrepared)
        {
            map.Products.ForwardAndBack([NextPass(), other.NextPass()], scratch);
            isPrepared = other.isPrepared = true;
        }
    }

    public void Step(ReadOnlySpan<Buffer<double>> earlier)
    {
        if (!isPrepared)
        {
            map.Products.ForwardAndBack([NextPass()], scratch);
        }

        isPrepared = false;
        double beta = Normalize(nextU);
        Vectors.Multiply(nextV, map.ColumnScale);
        Vectors.Combine(nextV, beta > 0 ? 1 / beta : 0, -beta, v);
        double alpha = Orthogonalize(nextV, earlier);
        Require.That(double.IsFinite(alpha + beta), "A", "holds a NaN or an infinity, or its norm overflows");
        Vectors.Scale(nextV, alpha > 0 ? 1 / alpha : 0);
        (u, nextU, v, nextV, Alpha, Beta) = (nextU, u, nextV, v, alpha, beta);
    }

    private ProductPass NextPass()
    {
        if (!scaled.IsEmpty)
        {
            Vectors.Multiply(scaled, v, map.ColumnScale);
        }

        return new(scaled.IsEmpty ? v : scaled, nextU, nextV) { Scale = map.RowScale, Added = (-Alpha, u) };
    }

    private static double Normalize(Span<double> vector)
    {
        double length = Math.Sqrt(Vectors.SquaredNorm(vector));
        Vectors.Scale(vector, length > 0 ? 1 / length : 0);
        return length;
    }
}
