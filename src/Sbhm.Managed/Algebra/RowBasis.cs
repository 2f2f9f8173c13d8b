namespace Sbhm.Engine.Algebra;

/// <summary>A compression by Golub–Kahan steps from a random start.</summary>
internal sealed class RowBasis : Compression
{
    /// <summary>Rounding outside the range of A grows across a gap, and may take up this many vectors.</summary>
    public const int Strays = 8;

    // Of ‖A‖: an image with less than this outside the basis adds only rounding.
    private const double Rounding = 1e-13;

    private readonly NativeList<Buffer<double>> columns;

    /// <summary>
    /// Grows to at most <paramref name="mostRows"/>, and while <paramref name="isPromising"/> holds of the rank so far
    /// and the size of the last new direction, as a share of the largest.
    /// </summary>
    public RowBasis(WeightedMap map, int mostRows, Func<int, double, bool> isPromising, Arena arena)
        : base(map.RowScale)
    {
        (var rowScale, columns) = (map.RowScale, new(arena));
        mostRows = Math.Min(Math.Min(mostRows, map.LargestRank) + Strays, map.UsedRows);
        var values = arena.NewTable<double>(mostRows, map.Columns);
        using var temporary = new Arena();
        var directions = new NativeList<Buffer<double>>(temporary);
        Buffer<double> next = temporary.New<double>(map.Columns), image = temporary.New<double>(rowScale.Length);
        var generator = new Generator(2);
        double size = 0, length = 0;

        // The steps end where they have met each σ once, and random vectors then show what is left. One may miss it.
        for (int misses = 0; !(IsComplete = misses == 2 || Rank == map.UsedRows);)
        {
            map.Poller.Poll();
            bool isRandom = !(length > Rounding * size);
            if (isRandom)
            {
                generator.FillCentered(next);
            }
            else
            {
                Vectors.Scale(next, 1 / length);
                directions.Add(temporary.Copy<double>(next));
            }

            Vectors.Multiply(next, map.ColumnScale);
            map.Image(next, image);
            length = GolubKahan.Orthogonalize(image, columns.Span);
            if (!(length > Rounding * size * (isRandom ? Math.Sqrt(map.Columns) / 100 + 1 : 1)))
            {
                (misses, length) = (misses + (isRandom ? 1 : 0), 0);
                continue;
            }

            if (Rank == mostRows || (Rank > 0 && map.Poller.IsOutOfTime)
                || (!isRandom && !isPromising(Rank, length / size)))
            {
                break;
            }

            Vectors.Scale(image, 1 / length);
            columns.Add(arena.Copy<double>(image));
            Vectors.Multiply(image, rowScale);
            map.Products.AddTransposed(0, image, values[Rank - 1]);
            values[Rank - 1].Span.CopyTo(next);
            Vectors.Multiply(next, map.ColumnScale);
            size = Math.Max(size, Math.Sqrt(Vectors.SquaredNorm(next)));
            length = GolubKahan.Orthogonalize(next, directions.Span);
        }

        Rows = values.Flat.Slice(0, Rank * map.Columns);
    }

    public override int Rank => columns.Span.Length;

    /// <summary>Whether B holds all of A but rounding.</summary>
    public bool IsComplete { get; }

    public override Buffer<double> Rows { get; }

    /// <summary>Q.</summary>
    public ReadOnlySpan<Buffer<double>> Columns => columns.Span;

    public override void AddExpanded(ReadOnlySpan<double> small, Span<double> target)
    {
        for (int i = 0; i < Rank; i++)
        {
            Vectors.AddScaled(target, target, small[i], Columns[i]);
        }
    }

    public override void Analyze(ReadOnlySpan<double> weighted, Span<double> small)
    {
        for (int i = 0; i < Rank; i++)
        {
            small[i] = Vectors.Dot(Columns[i], weighted);
        }
    }
}
