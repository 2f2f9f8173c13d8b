namespace Sbhm.Engine.Automatic.Review;

/// <summary>
/// The rows whose stated noise is above the least, as that of counts is on a peak. The weights favour the dark rows,
/// and to spare the many directions of those, a fit can give up a faint peak whole. Even weights do not.
/// </summary>
internal sealed class BrightRows
{
    // The deviations by which their residual must exceed their noise. Noise that is read from the counts themselves
    // adds about one by chance.
    private const double Deviations = Chance.Deviations + 1;

    // Of y on those rows: the loss that is worth another solve. And the correlation that tells it from more noise.
    private const double MuchLost = 0.15, LikeSignal = 0.4;

    // Rows with this many times the mean squared norm, such as the start of a decay, lead a fit whatever their weight.
    // Even weights would amplify their noise. So many products estimate the norms.
    private const double Leading = 2;
    private const int Products = 8;

    // Lost signal lies along strong directions: Aᵀ passes at least this share as much of it as of y. What a wrong
    // model leaves is rougher, and even weights would fit it.
    private const double StrongShare = 0.6;

    // The bright rows' noise must grow with y, by this correlation. Rows that are just poor have a level of their own.
    private const double Following = 0.4;

    private readonly Problem problem;
    private readonly int column;
    private readonly Buffer<double> kept, variances, brightness;
    private readonly Arena arena;
    private readonly double largest;

    /// <summary><paramref name="kept"/> is zero for the rows that the fit was without.</summary>
    public BrightRows(Problem problem, int column, Buffer<double> kept, Arena arena)
    {
        (this.problem, this.column, this.kept, this.arena) = (problem, column, kept, arena);
        (variances, brightness) = (arena.New<double>(kept.Length), arena.New<double>(kept.Length));
        problem.Noise!.Variances(column, variances);
        double least = double.PositiveInfinity;
        for (int row = 0; row < kept.Length; row++)
        {
            variances[row] = kept[row] > 0 ? variances[row] : 0;
            least = kept[row] > 0 ? Math.Min(least, variances[row]) : least;
        }

        // In units of the largest, so that their squares stay in range.
        largest = Vectors.Largest(variances);
        for (int row = 0; row < kept.Length; row++)
        {
            brightness[row] = Math.Max(0, variances[row] - least) / largest;
            variances[row] /= largest;
        }
    }

    /// <summary>
    /// One variance for all rows. Without a prior every row has its share of the fit; with one, the bright rows have
    /// most of it.
    /// </summary>
    public double EvenVariance =>
        largest * (problem.Regularizer == Regularizer.None ? Sum(variances) / Rows
            : Vectors.SquaredNorm(variances) / Sum(variances));

    private int Rows => kept.Length - kept.Span.Count(0);

    /// <summary>Whether the residual holds signal that only the weights kept out of x.</summary>
    public bool AreGivenUp(ReadOnlySpan<double> residual, Evaluator evaluator)
    {
        Buffer<double> y = arena.New<double>(kept.Length), left = arena.New<double>(kept.Length);
        problem.Data.Read(column, y);
        if (!NoiseFollows(y))
        {
            return false;
        }

        double noise = 0, scatter = 0;
        for (int row = 0; row < kept.Length; row++)
        {
            double scale = Math.Sqrt(brightness[row] / largest), own = brightness[row] * variances[row];
            (y[row], left[row]) = (scale * y[row], scale * residual[row]);
            (noise, scatter) = (noise + own, scatter + own * own);
        }

        double square = Vectors.SquaredNorm(left);
        return square > Chance.NoiseSlack * noise + Deviations * Math.Sqrt(2 * scatter)
            && square - noise > MuchLost * MuchLost * Vectors.SquaredNorm(y)
            && problem.Correlation(left) > LikeSignal
            && Gain(evaluator.Products, left) > StrongShare * Gain(evaluator.Products, y) && !Lead(evaluator.Products);
    }

    private static double Sum(ReadOnlySpan<double> values)
    {
        double sum = 0;
        foreach (double value in values)
        {
            sum += value;
        }

        return sum;
    }

    /// <summary>Each row counts by its brightness.</summary>
    private bool NoiseFollows(ReadOnlySpan<double> y)
    {
        double total = Sum(brightness), meanLevel = Vectors.SquaredNorm(brightness) / total, meanSize = 0;
        for (int row = 0; row < y.Length; row++)
        {
            meanSize += brightness[row] * Math.Abs(y[row]) / total;
        }

        double levels = 0, sizes = 0, joint = 0;
        for (int row = 0; row < y.Length; row++)
        {
            double share = brightness[row], level = share - meanLevel, size = Math.Abs(y[row]) - meanSize;
            (levels, sizes) = (levels + share * level * level, sizes + share * size * size);
            joint += share * level * size;
        }

        return joint > Following * Math.Sqrt(levels * sizes);
    }

    /// <summary>‖Aᵀ rows‖/‖rows‖. It scales the rows.</summary>
    private double Gain(LinearMap products, Span<double> rows)
    {
        var back = arena.New<double>(products.Columns);
        Vectors.Scale(rows, 1 / Math.Sqrt(Vectors.SquaredNorm(rows)));
        products.AddTransposed(0, rows, back);
        return Math.Sqrt(Vectors.SquaredNorm(back));
    }

    private bool Lead(LinearMap products)
    {
        Buffer<double> x = arena.New<double>(products.Columns), image = arena.New<double>(kept.Length);
        var generator = new Generator(0);
        double bright = 0, all = 0;
        for (int product = 0; product < Products; product++)
        {
            generator.FillCentered(x);
            products.Forward(0, x, image);
            for (int row = 0; row < kept.Length; row++)
            {
                double square = kept[row] > 0 ? image[row] * image[row] : 0;
                (bright, all) = (bright + brightness[row] * square, all + square);
            }
        }

        return bright / Sum(brightness) > Leading * all / Rows;
    }
}
