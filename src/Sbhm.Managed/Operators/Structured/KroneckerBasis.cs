namespace Sbhm.Engine.Operators.Structured;

/// <summary>
/// Compresses each factor, and keeps the strongest products of their rows. Row weights do not factor, so they are met
/// by making the products of the columns orthonormal again: W^½ A = (W^½ Q L⁻ᵀ)(Lᵀ B), where L Lᵀ = QᵀW Q.
/// </summary>
internal sealed class KroneckerBasis : Compression
{
    private readonly KroneckerModel columns;
    private readonly Buffer<(double Size, int First, int Second)> pairs;
    private readonly Cholesky? gram;
    private readonly Poller poller;

    private KroneckerBasis(
        RowBasis first, RowBasis second, Buffer<(double, int, int)> pairs, Buffer<double> rowScale, Arena arena,
            Poller poller)
        : base(rowScale)
    {
        (this.pairs, this.poller) = (pairs, poller);
        columns = new(ColumnsOf(first, arena), ColumnsOf(second, arena), arena);
        int height = first.Rows.Length / first.Rank, width = second.Rows.Length / second.Rank;
        var rows = arena.NewTable<double>(Rank, height * width);
        for (int k = 0; k < Rank; k++)
        {
            for (int i = 0; i < height; i++)
            {
                var line = rows[k].Span.Slice(i * width, width);
                Vectors.AddScaled(line, line, first.Rows[this.pairs[k].First * height + i],
                    second.Rows.Span[(this.pairs[k].Second * width)..]);
            }
        }

        Rows = rows.Flat;
        if (rowScale.Span.ContainsAnyExcept(1))
        {
            gram = WeightedGram(arena);
            gram.MultiplyUpper(rows);
        }
    }

    public override int Rank => pairs.Length;

    public override Buffer<double> Rows { get; }

    /// <summary>Null if more than so many rows are above this share of the strongest.</summary>
    public static KroneckerBasis? Try(
        KroneckerModel model, Buffer<double> rowScale, int mostRows, double leastShare, Arena arena, Poller poller)
    {
        RowBasis first = Compress(model.First, mostRows, leastShare, arena, poller),
            second = Compress(model.Second, mostRows, leastShare, arena, poller);
        static double Size(RowBasis basis, int row) =>
            Math.Sqrt(Vectors.SquaredNorm(
                basis.Rows.Span.Slice(row * (basis.Rows.Length / basis.Rank), basis.Rows.Length / basis.Rank)));
        var all = arena.New<(double Size, int First, int Second)>(first.Rank * second.Rank);
        for (int k = 0; k < all.Length; k++)
        {
            all[k] = (-Size(first, k / second.Rank) * Size(second, k % second.Rank), k / second.Rank, k % second.Rank);
        }

        all.Span.Sort();
        int rank = 0;
        while (rank < all.Length && all[rank].Size < leastShare * all[0].Size)
        {
            rank++;
        }

        return rank is 0 || rank > mostRows ? null : new(first, second, all.Slice(0, rank), rowScale, arena, poller);
    }

    public override void Analyze(ReadOnlySpan<double> weighted, Span<double> small)
    {
        using var arena = new Arena();
        Buffer<double> scaled = arena.New<double>(RowScale.Length), all = arena.New<double>(columns.Columns);
        Vectors.Multiply(scaled, weighted, RowScale);
        columns.NewProducts(arena, poller).AddTransposed(0, scaled, all);
        for (int k = 0; k < Rank; k++)
        {
            small[k] = all[PlaceOf(k)];
        }

        gram?.SolveLower(small);
    }

    public override void AddExpanded(ReadOnlySpan<double> small, Span<double> target)
    {
        using var arena = new Arena();
        Buffer<double> own = arena.Copy(small[..Rank]), all = arena.New<double>(columns.Columns),
            image = arena.New<double>(target.Length);
        gram?.SolveUpper(own);
        for (int k = 0; k < Rank; k++)
        {
            all[PlaceOf(k)] = own[k];
        }

        columns.NewProducts(arena, poller).Forward(0, all, image);
        Vectors.Multiply(image, RowScale);
        Vectors.AddScaled(target, target, 1, image);
    }

    private static RowBasis Compress(Table<double> factor, int mostRows, double leastShare, Arena arena,
        Poller poller) => new(
        WeightedMap.Plain(DenseMatrix.Bound(factor, arena, poller).NewProducts(arena, poller), arena, poller),
            mostRows + 1,
        (rank, share) => rank < 2 || share > leastShare / 100, arena);

    private static Table<double> ColumnsOf(RowBasis basis, Arena arena)
    {
        var table = arena.NewTable<double>(basis.Columns[0].Length, basis.Rank);
        for (int k = 0; k < table.Flat.Length; k++)
        {
            table.Flat[k] = basis.Columns[k % basis.Rank][k / basis.Rank];
        }

        return table;
    }

    private int PlaceOf(int k) => pairs[k].First * columns.Second.Width + pairs[k].Second;

    /// <summary>The identity, and a term for each row whose weight is not 1.</summary>
    private Cholesky WeightedGram(Arena arena)
    {
        var (made, entries) = (new Cholesky(Rank, arena), arena.New<double>(Rank));
        made.SetIdentity(Rank);
        long tally = 0;
        for (int row = 0; row < RowScale.Length; row++)
        {
            if (RowScale[row] != 1)
            {
                Span<double> left = columns.First[row / columns.Second.Rows],
                    right = columns.Second[row % columns.Second.Rows];
                for (int k = 0; k < Rank; k++)
                {
                    entries[k] = left[pairs[k].First] * right[pairs[k].Second];
                }

                made.AddOuter(RowScale[row] * RowScale[row] - 1, entries);
                poller.Count(ref tally, Rank * Rank);
            }
        }

        // Masking a whole line may leave a direction with no weight at all.
        made.Factor(1e-12);
        return made;
    }
}
