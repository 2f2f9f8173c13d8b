namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>What y's parts along A's directions say.</summary>
/// <param name="Odds">The logarithm of those for noise.</param>
/// <param name="Variance">The likeliest, if there is noise.</param>
/// <param name="HasFloor">Whether x, if there is none, more likely falls to a floor than for ever.</param>
internal readonly record struct SpectralEvidence(double Odds, double Variance, bool HasFloor);

/// <summary>
/// Where A can fit any y, no residual is left to show the noise. But y's part along direction k is σ_k times that of x,
/// which falls as a power of k or to a floor, and noise adds a floor that does not follow σ. This weighs the two.
/// </summary>
internal static class NoiseInSpectrum
{
    // Of rows² × columns: about ten milliseconds.
    private const double MostWork = 3e7;

    // The floors of the noise that are tried, as e-folds below the first direction. Those of x take a third of them.
    private const int Folds = 30;

    // The log odds, before y is seen, of an x with a floor against one without.
    private const double FloorOdds = -1.5;

    // The log odds at which not even a white part is left of the noise that a floor could be.
    private const double RuledOut = -10;

    // The mean σ²t of the unfitted directions, below which a least is sure to be due to noise.
    private const double FarWeaker = 0.07;

    // x's squared parts fall as k to minus one of these.
    private static readonly double[] Powers = [0, 1, 2, 3, 4, 6, 10, 20];

    /// <summary>Whether A may fit any y, and is small enough for all its directions to be found.</summary>
    public static bool IsAffordable(WeightedMap map, int rows) =>
        rows > 1 && rows <= map.Columns && (double)rows * rows * map.Columns <= MostWork;

    /// <summary>
    /// The likeliest variance of the noise, or 0 if y seems exact. Null where the path leaves no doubt, or a floor
    /// under a smooth x may as well be correlated noise.
    /// </summary>
    public static double? Find(ScoredPath path, PathFacts facts) =>
        facts.SpectralNoise(isWorthFinding: path.FitsNearlyAll || !IsSureOfNoise(path)) is not var (odds, variance,
            hasFloor) ? null
        : odds > 0 ? variance
        : odds > RuledOut && hasFloor ? null
        : 0;

    /// <summary>
    /// As a <see cref="Diagnosis.Climb"/>: what noise would give of an undamped x, if it is not ruled out.
    /// </summary>
    public static (double, double)? Doubt(in Diagnosis found, ScoredPath path, PathFacts facts)
    {
        // A handful of rows can rule nothing out, so every small exact system would be doubted.
        if (found.Ruling is not (Ruling.NoNoiseInSpectrum or Ruling.NoNoiseInResidual)
            || path.Data.Rows < Chance.FewestResidualDof
            || facts.SpectralNoise(isWorthFinding: false) is not var (odds, variance, _) || odds < RuledOut)
        {
            return null;
        }

        double time = path.BestFor(variance).Time, share =
            1 - path.Path.SquaredNorm(time) / path.Path.SquaredNorm(path.End);
        return share > Chance.Unexplained && facts.MeanGain(path) > PathFacts.Smooth ? (time, share) : null;
    }

    /// <summary>The best point for that variance, unless cross-validation's is earlier.</summary>
    public static Diagnosis Choose(ScoredPath path, double variance) =>
        path.BestFor(variance) is var point && point.Time < path.Best.Time
            ? new(point, Ruling.NoiseInSpectrum) { Variance = variance }
            : new(path.Best, Ruling.LeastScore);

    /// <summary>Null where y has no part along some direction, or several directions have one σ.</summary>
    public static SpectralEvidence? Weigh(WeightedMap map, ReadOnlySpan<double> y, int rows)
    {
        using var arena = new Arena();
        var basis = new KrylovBasis(map, y, KrylovUse.Nodes, arena);
        while (!basis.HasEnded && basis.Count < Math.Min(map.Columns, rows + RowBasis.Strays))
        {
            basis.Grow();
        }

        Span<Node> sorted = arena.Copy<Node>(basis.Nodes());
        sorted.Sort((one, other) => other.Square.CompareTo(one.Square));
        bool hasAll = basis.Count >= rows && basis.IsOrthogonal
            && sorted[rows - 1].Square > DataSummary.ExactFit * sorted[0].Square;

        // The strongest direction often holds an offset of any size, which says nothing of the rest.
        return hasAll ? Compare(sorted[1..rows], arena) : null;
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

    private static SpectralEvidence Compare(ReadOnlySpan<Node> sorted, Arena arena)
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

            plain.Add(Fit(sorted, shape, 0, 0).Likelihood);
            for (int fold = 0; fold < Folds / 3; fold++)
            {
                floored.Add(Fit(sorted, shape, Math.Exp(-fold), 0).Likelihood);
            }

            for (int fold = 0; fold < Folds; fold++)
            {
                var fit = Fit(sorted, shape, 0, Math.Exp(-fold) * sorted[0].Square);
                noisy.Add(fit.Likelihood);
                best = fit.Likelihood > best.Likelihood ? fit : best;
            }
        }

        return new(noisy.Log - LogSum(plain.Log, floored.Log + FloorOdds), best.Variance,
            floored.Log + FloorOdds > plain.Log);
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
