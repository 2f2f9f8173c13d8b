namespace Sbhm.Engine.Automatic.Weights;

/// <summary>
/// Scales A's columns to one norm where the answer is least squares anyway, so that their units do not matter. That is
/// under <see cref="LeastSquares"/>, and for a regression: a tall A of full rank whose columns are few, or are about as
/// independent as random ones. The columns of an ill-posed kernel are neither.
/// </summary>
internal static class ColumnUnits
{
    /// <summary>
    /// The most that σ² may spread among independent columns, apart from the largest, which may be their mean.
    /// </summary>
    public const double MostSpread = 100;

    private const int FewColumns = 15;

    // Squared norms within this factor of one another need no scaling.
    private const double Alike = 16;

    // Neighbouring columns are samples of one function where they differ by less than this share of what others do.
    private const double OnAGrid = 0.7;

    // With random vectors: the most for that ratio, and those that estimate the norms of a matrix-free A.
    private const int Products = 16;

    // Of an x of ±1: an error this large after fitting its image is a part of the null space.
    private const double Unseen = 1e-3;

    public static Problem Scaled(Problem problem, StopRule stop, Buffer<double> weights, Arena arena, Poller poller)
    {
        var (model, rows) = (problem.Model, weights.Length - weights.Span.Count(0) + Math.Min(0, problem.ExtraRows));
        if (!problem.Choices.IsAutomatic || stop.IsPlanned || model.Detector is not null || model.IsBlur
            || !(problem.Regularizer == Regularizer.None || problem.Regularizer is Box or NonNegative)
            || (stop is not LeastSquares && (rows <= model.Columns || !Ablation.Keeps(nameof(Regression)))))
        {
            return problem;
        }

        using var scratch = new Arena();
        var survey = problem.Survey?.Invoke();
        var map =
            new WeightedMap(model.NewProducts(scratch, poller), WeightedMap.Roots(weights, scratch), default, null,
            survey?.NonZeros, poller);
        if (stop is not LeastSquares && model.Columns > FewColumns && IsOnAGrid(map, scratch))
        {
            return problem;
        }

        var squares = SquaredNorms(problem, map, weights, scratch);
        var (least, most) = Range(squares);
        bool areAlike = most <= Alike * least;
        var (isRegression, unseen) = stop is LeastSquares && areAlike
            ? default
            : Examine(map with { ColumnScale = InverseRoots(squares, scratch) }, rows, areAlike, stop, scratch);
        if (areAlike || !(isRegression || stop is LeastSquares))
        {
            return problem with { IsRegression = isRegression };
        }

        var space = Metric(squares, unseen, problem.Space, arena);
        return problem with
        {
            IsRegression = isRegression,
            Space = space,
            Survey = RowSurvey.Later(model, space, (problem.Data.Parts, problem.UnknownParts), arena, poller),
        };
    }

    private static bool IsOnAGrid(WeightedMap map, Arena arena)
    {
        var (generator, near, far, columns) = (new Generator(7), 0.0, 0.0, map.Columns);
        for (int product = 0; product < Products && product * columns < Products * Products * 2
            && near >= OnAGrid * far / 2; product++)
        {
            ReadOnlySpan<double> back = RandomRow(map, ref generator, arena);
            for (int j = 0; j < columns; j++)
            {
                // Both sums go once round, so that a column in large units adds alike to them.
                near += Math.Pow(back[j] - back[(j + 1) % columns], 2);
                far += Math.Pow(back[j] - back[(j + columns / 2) % columns], 2);
            }
        }

        return near < OnAGrid * far;
    }

    private static Buffer<double> RandomRow(WeightedMap map, ref Generator generator, Arena arena)
    {
        Buffer<double> rows = arena.New<double>(map.RowScale.Length), back = arena.New<double>(map.Columns);
        generator.FillCentered(rows);
        Vectors.Multiply(rows, map.RowScale);
        map.Products.AddTransposed(0, rows, back);
        return back;
    }

    private static Buffer<double> SquaredNorms(Problem problem, WeightedMap map, Buffer<double> weights, Arena arena)
    {
        if (problem.Survey is not null)
        {
            return new ColumnSums(problem.Model, weights, new(default, default, false), arena, map.Poller).Of(0,
                weights.Length);
        }

        var (squares, generator) = (arena.New<double>(map.Columns), new Generator(8));
        for (int product = 0; product < Products; product++)
        {
            using var own = new Arena();
            var back = RandomRow(map, ref generator, own);
            Vectors.Multiply(back, back);
            Vectors.AddScaled(squares, squares, 1, back);
        }

        return squares;
    }

    /// <summary>
    /// Fits the image of a random x on scaled columns. The singular values on the way show a regression, and what the
    /// fit misses of x is in the null space.
    /// </summary>
    private static (bool IsRegression, Buffer<double> Unseen) Examine(
        WeightedMap map, int rows, bool areAlike, StopRule stop, Arena arena)
    {
        Buffer<double> x = arena.New<double>(map.Columns), found = arena.New<double>(x.Length);
        var image = arena.New<double>(map.RowScale.Length);
        new Generator(9).FillCentered(x);
        Vectors.Multiply(x, map.ColumnScale);
        map.Image(x, image);
        var basis = new KrylovBasis(map, image, KrylovUse.Solution, arena);
        double mostSteps = KrylovFit.MostSteps(map, map.Entries ?? (double)rows * x.Length, scores: false);

        // Where no scale hangs on it, a rough fit of many columns is enough.
        double enough = areAlike && x.Length > FewColumns ? Math.Pow(Unseen, 3) * basis.Residual : 0;
        bool isRegression = rows > x.Length;
        while (!basis.IsExhausted && basis.Count < mostSteps && basis.Residual > enough
            && (isRegression || stop is LeastSquares) && !map.Poller.IsOutOfTime)
        {
            basis.Grow();
            isRegression = isRegression && (x.Length <= FewColumns || SpreadBelowTop(basis.Nodes()) < MostSpread);
        }

        basis.Solve(found);
        for (int j = 0; j < x.Length; j++)
        {
            found[j] = map.ColumnScale[j] > 0 ? (found[j] - x[j]) / map.ColumnScale[j] : 0;
        }

        bool lacksRank = Vectors.LargestSize(found) > Unseen;
        return (isRegression && !lacksRank, lacksRank ? found : default);
    }

    private static double SpreadBelowTop(ReadOnlySpan<Node> nodes)
    {
        var (top, second, least) = (0.0, 0.0, double.PositiveInfinity);
        foreach (var (square, _) in nodes)
        {
            (top, second, least) =
                (Math.Max(top, square), Math.Max(second, Math.Min(top, square)), Math.Min(least, square));
        }

        return second / least;
    }

    /// <summary>
    /// The columns that take part in the null space share one scale, which leaves the x of least norm as it is. Powers
    /// of four change no digit.
    /// </summary>
    private static Space Metric(Buffer<double> squares, Buffer<double> unseen, Space given, Arena arena)
    {
        double noticeable = unseen.IsEmpty ? 0 : Unseen * Unseen * Unseen * Vectors.LargestSize(unseen), shared = 0;
        bool IsInNullSpace(int j) => !unseen.IsEmpty && Math.Abs(unseen[j]) > noticeable;
        double Given(int j) => given.Weights.IsEmpty ? 1 : given.Weights[j];
        for (int j = 0; j < squares.Length; j++)
        {
            shared = IsInNullSpace(j) ? Math.Max(shared, squares[j] / Given(j)) : shared;
        }

        static double Rounded(double square) =>
            Math.ScaleB(1, square > 0 ? Math.Clamp(Math.ILogB(square) & ~1, -900, 900) : 0);
        Buffer<double> weights = arena.New<double>(squares.Length), inverses = arena.New<double>(squares.Length);
        for (int j = 0; j < squares.Length; j++)
        {
            inverses[j] = 1 / (weights[j] = IsInNullSpace(j) ? Rounded(shared) * Given(j) : Rounded(squares[j]));
        }

        return new(weights, inverses, false);
    }

    private static Buffer<double> InverseRoots(ReadOnlySpan<double> squares, Arena arena)
    {
        var inverses = WeightedMap.Roots(squares, arena);
        foreach (ref double entry in inverses.Span)
        {
            entry = entry > 0 ? 1 / entry : 0;
        }

        return inverses;
    }

    /// <summary>Columns of zeros have no unit.</summary>
    private static (double Least, double Most) Range(ReadOnlySpan<double> squares)
    {
        double least = double.PositiveInfinity;
        foreach (double square in squares)
        {
            least = square > 0 ? Math.Min(least, square) : least;
        }

        return (least, Vectors.Largest(squares));
    }
}
