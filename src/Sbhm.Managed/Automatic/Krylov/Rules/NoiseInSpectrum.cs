namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>
/// Where A can fit any y, no residual is left to show the noise. But y's part along direction k is σ_k times that of x,
/// which falls as a power of k or to a floor, and noise adds a floor that does not follow σ. This weighs the two.
/// </summary>
internal static class NoiseInSpectrum
{
    // Of rows² × columns: about ten milliseconds.
    private const double MostWork = 3e7;

    // Of the largest σ²: a node below this is rounding, and no direction of A.
    private const double Stray = 1e-24;

    // An x that does not fall at all loses most by damping, so it is taken to be exact with these further log odds.
    private const double WhiteOdds = 3;

    // The floors that are tried, as e-folds below the first direction: that of x, and that of the noise.
    private const int FloorFolds = 10, NoiseFolds = 30;

    // The log odds, before y is seen, of an x with a floor against one without; and those at which noise is accepted.
    // Where y says little, A is well conditioned and damping gains little.
    private const double FloorOdds = -1.5, Convincing = 0.7;

    // The log odds at which not even a white part is left of the noise that a floor could be.
    private const double RuledOut = -10;

    // The mean σ²t of the unfitted directions, below which a least is sure to be due to noise.
    private const double FarWeaker = 0.07;

    // x's squared parts fall as k to minus one of these.
    private static readonly double[] Powers = [0, 1, 2, 3, 4, 6, 10, 20];

    /// <summary>Whether A may fit any y, and is small enough for all its directions to be found.</summary>
    public static bool IsAffordable(WeightedMap map, int rows) =>
        rows > 1 && rows <= map.Columns && (double)rows * rows * map.Columns <= MostWork;

    /// <summary>The <see cref="Variance"/>, where the path leaves doubt.</summary>
    public static double? Find(ScoredPath path, PathFacts facts) =>
        facts.SpectralNoise(isWorthFinding: path.FitsNearlyAll || !IsSureOfNoise(path));

    /// <summary>The best point for that variance, unless cross-validation's is earlier.</summary>
    public static Diagnosis Choose(ScoredPath path, double variance) =>
        path.BestFor(variance) is var point && point.Time < path.Best.Time
            ? new(point, Ruling.NoiseInSpectrum) { Variance = variance }
            : new(path.Best, Ruling.LeastScore);

    /// <summary>
    /// The likeliest variance of the noise, or 0 if y seems exact. Null if it cannot tell, as where y has no part
    /// along some direction, or several directions have one σ.
    /// </summary>
    public static double? Variance(WeightedMap map, ReadOnlySpan<double> y, int rows)
    {
        using var arena = new Arena();
        var basis = new KrylovBasis(map, y, KrylovUse.Nodes, arena);
        while (!basis.HasEnded && basis.Count < Math.Min(map.Columns, rows + RowBasis.Strays))
        {
            basis.Grow();
        }

        Span<Node> sorted = arena.Copy<Node>(basis.Nodes());
        sorted.Sort((one, other) => other.Square.CompareTo(one.Square));
        bool hasAll = basis.Count >= rows && basis.IsOrthogonal && sorted[rows - 1].Square > Stray * sorted[0].Square;

        // The strongest direction often holds an offset of any size, which says nothing of the rest.
        return hasAll ? Weigh(sorted[1..rows], arena) : null;
    }

    /// <summary>
    /// Unfitted signal would lie in the next few directions, and the score would go on falling. So a least that
    /// leaves mostly far weaker ones is due to noise.
    /// </summary>
    private static bool IsSureOfNoise(ScoredPath scored)
    {
        var (path, best) = (scored.Path, scored.Best);
        double unfitted = path.Missing.SquaredSize;
        foreach (var (square, mass) in path.Directions)
        {
            unfitted += SpectralPath.Kept(square, best.Time) * square * (path.IsProbed ? mass : 1);
        }

        return best.Time * scored.Top > 1 && unfitted * best.Time < FarWeaker * best.ResidualDof;
    }

    private static double? Weigh(ReadOnlySpan<Node> sorted, Arena arena)
    {
        var shape = arena.New<double>(sorted.Length);
        Mean plain = default, floored = default, noisy = default;
        (double Likelihood, double Variance) best = (double.NegativeInfinity, 0);
        foreach (double power in Powers)
        {
            for (int k = 0; k < shape.Length; k++)
            {
                shape[k] = Math.Pow(k + 1, -power);
            }

            plain.Add(Fit(sorted, shape, 0, 0).Likelihood + (power == 0 ? WhiteOdds : 0));
            for (int fold = 0; fold < FloorFolds; fold++)
            {
                floored.Add(Fit(sorted, shape, Math.Exp(-fold), 0).Likelihood);
            }

            for (int fold = 0; fold < NoiseFolds; fold++)
            {
                var fit = Fit(sorted, shape, 0, Math.Exp(-fold) * sorted[0].Square);
                noisy.Add(fit.Likelihood);
                best = fit.Likelihood > best.Likelihood ? fit : best;
            }
        }

        // A floor under a smooth x may as well be correlated noise.
        double odds = noisy.Log - LogSum(plain.Log, floored.Log + FloorOdds);
        return odds > Convincing ? best.Variance
            : odds > RuledOut && floored.Log + FloorOdds > plain.Log ? null
            : 0;
    }

    /// <summary>The log likelihood at the likeliest common scale, and the noise at that scale.</summary>
    private static (double Likelihood, double Variance) Fit(
        ReadOnlySpan<Node> nodes, ReadOnlySpan<double> shape, double floor, double noise)
    {
        double misfit = 0, volume = 0;
        for (int k = 0; k < nodes.Length; k++)
        {
            double variance = nodes[k].Square * (shape[k] + floor) + noise;
            (misfit, volume) = (misfit + nodes[k].Mass / variance, volume + Math.Log(variance));
        }

        return (-(nodes.Length * Math.Log(misfit) + volume) / 2, noise * misfit / nodes.Length);
    }

    private static double LogSum(double one, double other) =>
        Math.Max(one, other) + Math.Log(1 + Math.Exp(-Math.Abs(one - other)));

    /// <summary>Of numbers that are given by their logarithms.</summary>
    private struct Mean
    {
        private double logSum;
        private int count;

        public readonly double Log => logSum - Math.Log(count);

        public void Add(double log) => logSum = count++ == 0 ? log : LogSum(logSum, log);
    }
}
