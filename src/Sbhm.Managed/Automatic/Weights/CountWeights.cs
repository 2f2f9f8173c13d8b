namespace Sbhm.Engine.Automatic.Weights;

/// <summary>
/// The variances of counts, from their fitted means. Taken from y itself they would favour the rows that fell low by
/// chance, and x would lose about one count in each.
/// </summary>
internal static class CountWeights
{
    // Of the variance where the counts are: what every row gets beside its own. Without it, the dark rows' weights
    // would put a faint peak behind many directions that hold only noise.
    private const double Floor = 0.2;

    // Stated levels follow a law if they do so to the rounding of single precision.
    private const double Exactly = 1e-5;

    /// <summary>Levels that are plainly computed from y, as √max(y, 1) is, mean that y holds counts.</summary>
    public static CountLaw? LawOfLevels(Problem problem, int column)
    {
        if (problem is not { Noise: { HasProfile: true, IsBound: false }, Data.Parts: 1 }
            || (problem.Columns > 1 && !problem.Noise.HasProfilePerColumn))
        {
            return null;
        }

        using var arena = new Arena();
        Span<double> y = arena.New<double>(problem.Model.Rows), variances = arena.New<double>(y.Length);
        problem.Data.Read(column, y);
        problem.Data.AddBackground(column, y);
        problem.Noise.Variances(column, variances);
        Vectors.Multiply(variances, WeightedMap.Evened(problem.NoiseWeights(column, arena), arena));

        // The rows at the least level are those that the caller has kept from zero.
        (double Y, double Variance) low = (0, double.PositiveInfinity), high = (0, 0);
        double least = double.PositiveInfinity;
        for (int row = 0; row < y.Length; row++)
        {
            least = variances[row] > 0 ? Math.Min(least, variances[row]) : least;
        }

        for (int row = 0; row < y.Length; row++)
        {
            low = variances[row] > least && y[row] > 0 && variances[row] < low.Variance ? (y[row], variances[row])
                : low;
            high = variances[row] > least && y[row] > high.Y ? (y[row], variances[row]) : high;
        }

        double gain = (high.Variance - low.Variance) / (high.Y - low.Y), offset = high.Variance - gain * high.Y;
        var (on, off, between) = (0, 0, 0);
        for (int row = 0; row < y.Length; row++)
        {
            bool isTested = variances[row] > least && y[row] > 0;
            bool isOn = Math.Abs(gain * y[row] + offset - variances[row]) <= Exactly * high.Variance;
            (on, off) = (on + (isTested && isOn ? 1 : 0), off + (isTested && !isOn ? 1 : 0));
            between += isTested && y[row] > low.Y && y[row] < high.Y ? 1 : 0;
        }

        return gain > 0 && off == 0 && between > 0 && on > Chance.Deviations ? new(gain, Math.Max(0, offset)) : null;
    }

    /// <summary>One variance for all rows. y is without the background, and is overwritten.</summary>
    public static Buffer<double> First(Problem problem, int column, Span<double> y, Arena arena)
    {
        problem.Data.AddBackground(column, y);
        var (law, variances) = (problem.Counts!.Value, arena.New<double>(y.Length));
        double mean = Vectors.Dot(y, problem.Data.Mask) / problem.Data.UsedRows;

        // Where nothing was counted, one count in all would not have been a surprise.
        variances.Span.Fill(law.VarianceAt(Math.Max(mean, law.Gain / problem.Data.UsedRows)));
        problem.Data.Read(column, y);
        return variances;
    }

    /// <summary>Those of the means that leave this residual, and zero for the rows that are not kept.</summary>
    public static Buffer<double> VariancesOf(
        Problem problem, int column, ReadOnlySpan<double> residual, ReadOnlySpan<double> kept, Arena arena)
    {
        var variances = arena.New<double>(residual.Length);
        problem.Data.Read(column, variances);
        problem.Data.AddBackground(column, variances);
        for (int row = 0; row < variances.Length; row++)
        {
            variances[row] = kept[row] > 0 ? problem.Counts!.Value.VarianceAt(variances[row] - residual[row]) : 0;
        }

        return variances;
    }

    /// <summary>
    /// With the floor, and scaled to the noise that a degree of freedom fits. Without a prior the rows share those by
    /// their norms; with one, the bright rows have most.
    /// </summary>
    public static (Buffer<double> Variances, Buffer<double> NoiseShares) Next(Fit fit)
    {
        var variances = VariancesOf(fit.Problem, fit.Column, fit.PlainResidual, fit.RowScale, fit.Scratch);
        double floor = Floor * Vectors.SquaredNorm(variances) / Vectors.Dot(variances, fit.Problem.Data.Mask);
        var norms = fit.Problem.Model.Detector is null ? fit.Problem.Survey?.Invoke().SquaredNorms ?? default : default;
        var (actual, fitted, shares) = (fit.Scratch.New<double>(variances.Length), 0.0, 0.0);
        for (int row = 0; row < variances.Length; row++)
        {
            double share = fit.Problem.Regularizer != Regularizer.None ? variances[row]
                : Math.Sign(fit.RowScale[row]) * (norms.IsEmpty ? 1 : norms[row]);
            actual[row] = variances[row] / (variances[row] + floor);
            (fitted, shares) = (fitted + share * actual[row], shares + share);
            variances[row] += floor;
        }

        Vectors.Scale(variances, fitted / shares);
        Vectors.Scale(actual, shares / fitted);
        return floor > 0 && fitted > 0 ? (variances, actual) : default;
    }
}
