namespace Sbhm.Engine.Automatic;

/// <summary>
/// A system of low numerical rank as a few orthogonal rows: W^½ A = Q B with orthonormal Q. Solving B x = Qᵀ W^½ y
/// has the same residual up to a constant, and a sweep costs the rank instead of the row count.
/// </summary>
internal sealed class Compression : RowReduction
{
    private const int MostRows = 64;
    private const long MostBytes = 256L << 20;

    // No run within the epoch limits can reach a direction this much weaker than the strongest.
    private const double Unreachable = 1e-6, Rounding = 1e-13;

    private readonly BlockSystem source;
    private readonly Buffer<double> rootWeights;
    private readonly List<(Buffer<double> Basis, Buffer<double> Row)> factors = [];
    private double[] squares = [];

    private Compression(BlockSystem source, Arena arena)
    {
        this.source = source;
        rootWeights = arena.Copy<double>(source.Weights);
        foreach (ref double weight in rootWeights.Span)
        {
            weight = Math.Sqrt(weight);
        }
    }

    public override int Rank => factors.Count;

    /// <summary>Null unless the rank is low, or A has few rows or columns anyway.</summary>
    public static Compression? Try(BlockSystem system, Arena arena, Poller poller)
    {
        var model = system.Model;
        int fullRank = Math.Min(model.Rows, model.Columns);
        if (system.SquaredFrobeniusNorm() is not (> 0 and double total)
            || 8.0 * Math.Min(fullRank, MostRows) * (model.Rows + 2.0 * model.Columns) > MostBytes)
        {
            return null;
        }

        var compression = new Compression(system, arena);
        if (!compression.FindRange(Math.Sqrt(total), fullRank, arena, poller))
        {
            return null;
        }

        compression.Orthogonalize(poller);
        return compression;
    }

    /// <summary>B, as a system of its own.</summary>
    public BlockSystem NewSystem(Arena arena, Poller poller)
    {
        int columns = source.Model.Columns;
        var values = arena.New<double>(Rank * columns);
        for (int i = 0; i < Rank; i++)
        {
            factors[i].Row.Span.CopyTo(values.Span[(i * columns)..]);
        }

        var model = new DenseMatrix(values, Rank, columns).Bind(arena, poller, false, false);
        var ones = arena.New<double>(Rank);
        ones.Span.Fill(1);
        var survey = new RowSurvey(model, source.Space, (1, 1), arena, poller);
        return new(model, source.Space, survey, new(Rank, 1), ones, arena, poller);
    }

    /// <summary>
    /// Writes the small right-hand side and returns the squared residual that no x can lower. Overwrites y.
    /// </summary>
    public override double Project(Span<double> y, Span<double> small)
    {
        Vectors.Multiply(y, rootWeights);
        for (int i = 0; i < Rank; i++)
        {
            small[i] = Vectors.Dot(factors[i].Basis, y);
            Vectors.AddScaled(y, y, -small[i], factors[i].Basis);
        }

        return Vectors.SquaredNorm(y);
    }

    /// <summary>
    /// A likelihood-ratio test on a projected y. For an x of independent entries, entry i has a variance in proportion
    /// to σ_i² + α, where α = 0 means no noise.
    /// </summary>
    public override bool MayBeExact(ReadOnlySpan<double> small)
    {
        if (!IsLossless)
        {
            return false;
        }

        double exact = 0, best = double.PositiveInfinity;
        for (double alpha = 0; alpha <= 100 * squares[0]; alpha = Math.Max(squares[^1] / 10, 4 * alpha))
        {
            double misfit = 0, volume = 0;
            for (int i = 0; i < Rank; i++)
            {
                (misfit, volume) =
                    (misfit + Math.Pow(small[i], 2) / (squares[i] + alpha), volume + Math.Log(squares[i] + alpha));
            }

            best = Math.Min(best, Rank * Math.Log(misfit) + volume);
            exact = alpha == 0 ? best : exact;
        }

        return !(exact - best > 5);
    }

    /// <summary>Adds the images of random vectors to Q until they lie in its span.</summary>
    private bool FindRange(double norm, int fullRank, Arena arena, Poller poller)
    {
        var model = source.Model;
        var products = model.NewProducts(arena, poller);
        var generator = new Generator(2);
        Buffer<double> probe = arena.New<double>(model.Columns), weighted = arena.New<double>(model.Rows);
        IsLossless = fullRank <= MostRows;
        for (int misses = 0; misses < 2 && Rank < fullRank;)
        {
            var basis = arena.New<double>(model.Rows);
            generator.FillCentered(probe);
            for (int j = 0; j < source.Space.InverseWeights.Length; j++)
            {
                probe[j] *= Math.Sqrt(source.Space.InverseWeights[j]);
            }

            products.Forward(0, probe, basis);
            Vectors.Multiply(basis, rootWeights);
            for (int twice = 0; twice < 2 * Rank; twice++)
            {
                var earlier = factors[twice % Rank].Basis;
                Vectors.AddScaled(basis, basis, -Vectors.Dot(earlier, basis), earlier);
            }

            double length = Math.Sqrt(Vectors.SquaredNorm(basis)), share = length / norm;
            if (share <= (IsLossless ? Rounding : Unreachable / 100))
            {
                misses++;
                continue;
            }

            // Give up once the share falls too slowly to arrive within the most rows.
            if (!IsLossless && (Rank == MostRows || share > Math.Pow(Unreachable, (Rank - 4.0) / (MostRows - 4))))
            {
                return false;
            }

            var row = arena.New<double>(model.Columns);
            Vectors.Scale(basis, 1 / length);
            basis.Span.CopyTo(weighted);
            Vectors.Multiply(weighted, rootWeights);
            products.AddTransposed(0, weighted, row);
            factors.Add((basis, row));

            // Most models are far from low rank, and the first row already shows it.
            if (!IsLossless && Rank == 1 && Inner(row, row, probe) < norm * norm / (3 * MostRows))
            {
                return false;
            }
        }

        return Rank > 0;
    }

    private double Inner(ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> scratch)
    {
        a.CopyTo(scratch);
        Vectors.Multiply(scratch[..a.Length], source.Space.InverseWeights);
        return Vectors.Dot(b, scratch);
    }

    /// <summary>Jacobi rotations make the rows orthogonal, so that each is one singular direction.</summary>
    private void Orthogonalize(Poller poller)
    {
        using var arena = new Arena();
        var scratch = arena.New<double>(Math.Max(source.Model.Rows, source.Model.Columns));
        double Inner(Buffer<double> a, Buffer<double> b) => this.Inner(a, b, scratch);

        void Rotate(Buffer<double> a, Buffer<double> b, double sin, double cos)
        {
            a.Span.CopyTo(scratch);
            Vectors.Scale(a, cos);
            Vectors.AddScaled(a, a, sin, b);
            Vectors.Scale(b, cos);
            Vectors.AddScaled(b, b, -sin, scratch);
        }

        for (int sweep = 0, rotations = 1; sweep < 30 && rotations > 0; sweep++)
        {
            rotations = 0;
            for (int i = 0; i < Rank; i++)
            {
                poller.Poll();
                for (int j = i + 1; j < Rank; j++)
                {
                    var (a, b) = (factors[i], factors[j]);
                    double aa = Inner(a.Row, a.Row), bb = Inner(b.Row, b.Row), ab = Inner(a.Row, b.Row);
                    if (Math.Abs(ab) > 1e-12 * Math.Sqrt(aa) * Math.Sqrt(bb) || bb > aa * (1 + 1e-9))
                    {
                        // This angle also puts the longer row first.
                        var (sin, cos) = Math.SinCos(Math.Atan2(2 * ab, aa - bb) / 2);
                        Rotate(a.Row, b.Row, sin, cos);
                        Rotate(a.Basis, b.Basis, sin, cos);
                        rotations++;
                    }
                }
            }
        }

        double weakest = Unreachable * Unreachable * Inner(factors[0].Row, factors[0].Row);
        IsLossless &= factors.RemoveAll(factor => Inner(factor.Row, factor.Row) < weakest) == 0;
        squares = [.. factors.Select(factor => Inner(factor.Row, factor.Row))];
    }
}
