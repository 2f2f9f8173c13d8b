namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>What the data are, as the best x without a prior shows it.</summary>
/// <param name="Point">That x.</param>
/// <param name="IsLeastSquares">Whether no direction is worth damping, so that it is the least-squares x.</param>
internal readonly record struct Diagnosis(PathPoint Point, bool IsLeastSquares)
{
    /// <summary>‖A‖², in the basis's units.</summary>
    public double Top { get; init; }

    /// <summary>The noise's variance where it is not the residual's: a stated one, or the spectrum's.</summary>
    public double? Variance { get; init; }

    /// <summary>Whether the variance is a plateau's.</summary>
    public bool IsCorrelated { get; init; }

    /// <summary>
    /// If that changes x much and the residual does not bear it out: the plateau over the residual's level. 1 where the
    /// residual is correlated and no plateau shows.
    /// </summary>
    public double? DoubtfulPlateau { get; init; }

    /// <summary>The share of ‖x‖² that comes after a climb of its size, if that is worth a caution.</summary>
    public double? AmplifiedShare { get; init; }

    /// <summary>The share of ‖x‖² in a level floor under a smooth x, which may be noise or fine detail.</summary>
    public double? FloorShare { get; init; }
}

/// <summary>The correlation between neighbouring entries of a residual on the rows of a fit's map.</summary>
internal delegate double Correlation(ReadOnlySpan<double> residual);

/// <summary>Grows a Krylov basis from y until the best filter in it is sure to be the best of all.</summary>
internal sealed class KrylovFit
{
    // So few directions are cheaper to find than to argue about.
    private const int FewDirections = 48;

    // The steps before the likelihood is first looked at, and the factor between the ratios that it is taken at.
    private const int FirstLikelihoodSteps = 12;
    private const double RatioFactor = 1.6;

    // The factor on the step count between two scorings.
    private const double ScoringGrowth = 1.1;

    // The factor of time past the best at which a clear rise is believed. Nearer, the basis is still short there.
    private const double LeastPatience = 1.8;

    // The factor in σ² by which the weakest node stands alone. In an unbroken spectrum it is about 5.
    private const double Isolated = 12;

    // The steps that a search gets while much of y is unexplained.
    private const int UnexplainedSteps = 200;

    // A square system with at most this condition number, squared, is meant to be solved however its y looks.
    private const double WellPosed = 1e8;

    // σ²t of a direction that is three quarters fitted. If the weakest is, damping gains too little to be worth a bias.
    private const double MostlyFitted = 1.4;

    // The work that a basis may take to reach the rank, and the steps beyond which scoring costs more than they do.
    private const double WorkToFinish = 1e11, MostScoredSteps = 5000;

    // The deviations by which a residual is more correlated than one of white noise: enough to look for a plateau, and
    // enough to bear one out. A fit of more than this share of the rows leaves too little of the noise to say.
    private const double Suspect = 1.5, Convincing = 3, TellingShare = 0.125;

    // The deviations that tidy data do not reach. If no plateau then shows the noise's strength, x is in doubt.
    private const double Certain = 4.5;

    // The steps that show the first windows of a plateau, and the directions that a residual can vouch for.
    private const int PlateauSteps = 40;

    // Where so many directions are fitted that the residual cannot bear a plateau out, x must rise by this factor.
    private const double TellingRise = 3.5;

    // Without that rise, x has a floor if its size has fallen by this factor, and then stays level over this factor
    // in directions.
    private const double FloorFall = 25, FloorLength = 2;

    // A climb by this factor is worth a caution if so much of ‖x‖² comes with it.
    private const double SuspectClimb = 2.5, MuchAmplified = 0.2;

    // A spectrum whose σ² span less than this amplifies nothing.
    private const double WellFiltered = 30;

    // Noise along the rows can make a plateau only where the strong directions have this correlation.
    private const double Smooth = 0.25;

    // The correlation of A Aᵀ times noise. Above the first, a rough y is no image of any sound x. Below the second, A
    // takes differences: its inverse smooths the noise, and a square system is meant to be solved.
    private const double VerySmooth = 0.9, Rough = -0.3;

    // Of ‖y‖²: a plateau that leaves more than this is signal. Of ‖x‖²: a change that is worth a caution.
    private const double MostNoise = 0.06, MuchChange = 0.1;

    // Correlated noise is not this many times stronger than a residual that has most of the rows, and is white.
    private const double MostAboveWhite = 300;

    // A stated level that white noise bears out within this factor rules out a plateau that would leave its square.
    private const double BorneOut = 1.5;

    private readonly WeightedMap map;
    private readonly DataSummary data;
    private readonly Correlation correlation;
    private readonly DirectionCount count;
    private double nextScoring;
    private double? colour, smoothing, floorShare, weighed;

    // y, for as long as NoiseEvidence may be asked about it.
    private Buffer<double> toWeigh;

    /// <summary><paramref name="y"/> is weighted. Unless <paramref name="solves"/>, no x can be had.</summary>
    public KrylovFit(
        WeightedMap map, ReadOnlySpan<double> y, DataSummary data, Correlation correlation, bool solves, Arena arena)
    {
        (this.map, this.data, this.correlation) = (map, data, correlation);
        Basis = new(map, y, solves ? KrylovUse.Solution : KrylovUse.Residual, arena);
        count = new(map, Basis, data, arena);
        toWeigh = StatedNoise is null && NoiseEvidence.Applies(map, data.Rows) ? arena.Copy(y) : default;
    }

    public KrylovBasis Basis { get; }

    public bool IsDue => Basis.IsExhausted || (Basis.Count >= nextScoring && map.LargestRank > FewDirections);

    public Diagnosis LeastSquares =>
        new(new(Basis.Time, Basis.Residual + data.Unfittable, Math.Max(0, data.Rows - Basis.Count)), true);

    private bool FitsExactly => LeastSquares.Point.Residual <= Criterion.ExactFit * data.Data;

    private double Smoothing => smoothing ??= MeasureSmoothing();

    private bool Sharpens => Smoothing < Math.Min(Rough, -Risk.Deviations / Math.Sqrt(data.Rows));

    private double? StatedNoise => data is { Noise: > 0, NoiseIsBound: false } ? data.Noise : null;

    /// <summary>A default limit on the steps.</summary>
    public static double MostSteps(WeightedMap map, double workPerStep, bool scores)
    {
        double toFinish = Math.Min(2.0 * map.LargestRank, WorkToFinish / workPerStep);
        double steps = Math.Max(Group.DefaultSweeps(workPerStep), toFinish);
        return Math.Ceiling(scores ? Math.Min(steps, MostScoredSteps) : steps);
    }

    /// <summary>Grows until it can tell, or for this many steps.</summary>
    public Diagnosis Run(int mostSteps)
    {
        while (true)
        {
            bool isLast = Basis.Count >= mostSteps || map.Poller.IsOutOfTime;
            if ((IsDue || isLast) && Diagnose(isLast) is { } found)
            {
                return found;
            }

            Basis.Grow();
        }
    }

    /// <summary>
    /// −2 log likelihood of y if x and the noise are white, at the likeliest ratio of their sizes. The basis grows
    /// until that is well within it, or for so many steps.
    /// </summary>
    public double Deviance(int mostSteps)
    {
        for (int steps = FirstLikelihoodSteps; ; steps += steps / 2)
        {
            while (!Basis.IsExhausted && Basis.Count < Math.Min(steps, mostSteps))
            {
                Basis.Grow();
            }

            (double Deviance, double Ratio) best = (double.PositiveInfinity, 0);
            var path = count.Path();
            for (double ratio = Math.Min(1, count.End); ratio <= count.End && ratio > 0; ratio *= RatioFactor)
            {
                best = path.Deviance(ratio, data.Rows) is var deviance && deviance < best.Deviance ? (deviance, ratio)
                    : best;
            }

            if (Basis.IsExhausted || Basis.Count >= mostSteps || Basis.Time > Risk.Patience * best.Ratio)
            {
                return best.Deviance;
            }
        }
    }

    /// <summary>Null while the basis must grow. If an exception cuts it short, another call gives the same.</summary>
    public Diagnosis? Diagnose(bool isLast)
    {
        isLast |= Basis.IsExhausted;
        if (Basis.Count == 0)
        {
            return isLast ? LeastSquares with { IsLeastSquares = Basis.IsExhausted } : null;
        }

        var (top, weakest, nextWeakest) = Extremes();
        PathChoice Choose() => new(count.Path(), data.Rows, StatedNoise, top, count.End, data.MostNoise);

        // One weak node may be on its way across a gap, and shows nothing yet of what it will find there.
        bool IsPast(in PathChoice made) => isLast || (!made.IsFalling
            && (made.Best.Time * nextWeakest < 1 || nextWeakest < Isolated * weakest)
            && (made.Best.Residual < Risk.Unexplained * data.Data || Basis.Count > UnexplainedSteps)
            && Basis.Time > (made.HasRisen ? LeastPatience : Risk.Patience) * Math.Max(made.Best.Time, 1 / top));
        var choice = Choose();
        var counted = FitsNearlyAll(choice) || FitsExactly ? choice.Last : choice.Best;
        choice = IsPast(choice) && count.StartsProbeFor(counted) ? Choose() : choice;
        var found = IsPast(choice) ? Decide(choice, weakest, isLast) : null;
        nextScoring = ScoringGrowth * Basis.Count;
        return found is { } made ? made with { Top = top } : null;
    }

    public void Solve(in Diagnosis found, Span<double> x)
    {
        if (found.IsLeastSquares)
        {
            Basis.Solve(x);
            return;
        }

        Basis.Solve(found.Point.Time, SpectralPath.Order, x);
    }

    /// <summary>The first point whose squared residual is at most the target, which the basis has reached.</summary>
    public Diagnosis FirstBelow(double target)
    {
        var path = count.Path();
        double early = 0, late = DirectionCount.Forever * Basis.Time;
        for (int halving = 0; halving < 100 && late > 1.01 * early; halving++)
        {
            double middle = early > 0 ? Math.Sqrt(early * late) : late / DirectionCount.Forever;
            (early, late) = path.At(middle).Residual <= target ? (early, middle) : (middle, late);
        }

        return Basis.Count > 0 && path.At(late).Residual <= target ? new(path.At(late), false) : LeastSquares;
    }

    /// <summary>A point well past another, but with at least this share of its spare rows left.</summary>
    public PathPoint Beyond(in PathPoint point, double spareShare)
    {
        var path = count.Path();
        double time = count.End;
        while (time > 2 * point.Time && path.At(time).Spare < spareShare * point.Spare)
        {
            time /= 2;
        }

        return path.At(time);
    }

    /// <summary>Of a path that has passed its best. Null if the basis must grow after all.</summary>
    private Diagnosis? Decide(in PathChoice choice, double weakest, bool isLast)
    {
        double spareAtEnd = choice.Last.Spare, fitted = data.Rows - choice.Best.Spare;
        // A wide A may fit any y, and a few of its rows can seem spare because their σ are nearly equal.
        bool isExact = FitsExactly
            && spareAtEnd >= Math.Min(data.Rows > map.Columns ? Risk.FewestSpare : data.Rows, data.Rows / 2.0);
        colour ??= Colour(choice);
        bool fitsMuch = fitted > TellingShare * data.Rows;
        bool isSuspect = !isExact && (colour > Suspect || fitsMuch) && correlation(Basis.EarlyResidual) > Smooth;
        if (isSuspect)
        {
            if (!isLast && !fitsMuch
                && Basis.Count < Math.Min(PlateauSteps, NoisePlateau.WindowFactor * fitted + NoisePlateau.WindowBeyond))
            {
                return null;
            }

            if (OnPlateau(choice, colour.Value) is { } smoothed)
            {
                return smoothed;
            }
        }

        if (!toWeigh.IsEmpty && !isExact && !map.Poller.IsOutOfTime
            && (FitsNearlyAll(choice) || !choice.IsSureOfNoise()))
        {
            (weighed, toWeigh) = (NoiseEvidence.Variance(map, toWeigh, data.Rows), default);
        }

        // Where nearly every row is fitted, cross-validation cannot tell noise from exact data.
        var (best, variance) = weighed > 0 && BestFor(weighed.Value, choice.Top) is var earlier
            && earlier.Time < choice.Best.Time ? (earlier, weighed) : (choice.Best, null);
        bool wantsAll = isExact || best.Time * weakest > MostlyFitted
            || (!choice.BelievesNoise && spareAtEnd < 1 && best.Residual > Risk.Unexplained * data.Data
                && choice.Top < WellPosed * weakest && Smoothing < VerySmooth)
            || (StatedNoise is null && data.Rows <= map.Columns && choice.Top < WellPosed * weakest && Sharpens)
            || (weighed is not null ? weighed == 0
                : !choice.BelievesNoise && FitsNearlyAll(choice) && !choice.ShowsNoise(Basis.IsExhausted));
        var point = wantsAll ? LeastSquares.Point with { Spare = spareAtEnd } : best;
        if (wantsAll && !isLast)
        {
            return null;
        }

        // A least-squares x that leaves rows to spare is pinned down by the data, however it looks.
        var (climb, share) = isSuspect && choice.Top > WellFiltered * weakest && !Sharpens && data.Hiding == 0
            && !(wantsAll && spareAtEnd >= Risk.FewestSpare)
            ? Bands(choice.Top).Climb(wantsAll ? choice.Last : point)
            : default;
        return new(point, wantsAll)
        {
            Variance = choice.BelievesNoise ? data.Noise / data.Rows : wantsAll ? null : variance,
            DoubtfulPlateau = isSuspect && !wantsAll && colour > Certain && spareAtEnd > data.Rows / 2.0
                && correlation(Basis.ResidualVector) > Smooth ? 1 : null,
            AmplifiedShare = climb > SuspectClimb && share > MuchAmplified ? share : null,
            FloorShare = data.Hiding > 0 ? null : floorShare,
        };
    }

    private double MeasureSmoothing()
    {
        using var arena = new Arena();
        Buffer<double> rows = arena.New<double>(map.RowScale.Length), back = arena.New<double>(map.Columns);
        Probe.FillSigns(map.RowScale, rows);
        Vectors.Multiply(rows, map.RowScale);
        map.Products.AddTransposed(0, rows, back);
        Vectors.Scale(back, 1 / Basis.Unit);
        map.Image(back, rows);

        // On compressed rows the measure adds the unfittable part, which this must drown.
        double size = Math.Sqrt(Vectors.SquaredNorm(rows));
        Vectors.Scale(rows, size > 0 && data.Unfittable > 0 ? 100 * Math.Sqrt(data.Unfittable) / size : 1);
        return correlation(rows);
    }

    private static bool FitsNearlyAll(in PathChoice choice) =>
        choice.Last.Spare < Math.Max(Risk.FewestSpare, choice.Best.Spare / 2);

    private PathPoint BestFor(double variance, double top) =>
        PathChoice.BestFor(count.Path(), data.Rows, variance * data.Rows, top, count.End);

    private PicardBands Bands(double top) =>
        new(count.Path(), new(count.Path(), data.Rows, null, top, count.End), data.Rows);

    /// <summary>A fit of d smooth directions leaves white noise with a correlation near −d/(p − d).</summary>
    private double Colour(in PathChoice choice)
    {
        double spare = Math.Max(1, choice.Last.Spare),
            taken = data.Rows / Math.PI * Math.Sin(Math.PI * spare / data.Rows);
        double shown = correlation(Basis.ResidualVector), root = Math.Sqrt(data.Rows);

        // Rows of unequal norms make even the strongest directions rough, and fitting them takes less.
        bool mayMislead = (shown + taken / spare) * root > Suspect && spare > (1 - TellingShare) * data.Rows;
        return (shown + taken / spare * (mayMislead ? Math.Clamp(Smoothing, 0, 1) : 1)) * root;
    }

    private Diagnosis? OnPlateau(in PathChoice choice, double deviations)
    {
        var (white, top) = (choice.Best, choice.Top);
        double whiteNoise = white.Residual / Math.Max(white.Spare, 0.5) * data.Rows;
        double most = Math.Abs(Math.Log(whiteNoise / StatedNoise ?? 0)) < Math.Log(BorneOut)
            ? BorneOut * BorneOut * whiteNoise
            : double.PositiveInfinity;
        double fitted = data.Rows - white.Spare;
        floorShare = null;
        double highest = white.Spare > data.Rows / 2.0 && correlation(Basis.ResidualVector) < Smooth
            ? MostAboveWhite * whiteNoise / data.Rows
            : double.PositiveInfinity;
        bool Accepts(double level)
        {
            var point = BestFor(level, top);
            if (!(level < highest && point.Time < white.Time && point.Residual < Math.Min(most, MostNoise * data.Data)))
            {
                return false;
            }

            if (deviations > Suspect && fitted < PlateauSteps)
            {
                return true;
            }

            var bands = Bands(top);
            double rise = bands.Rise(point, white);
            if (deviations > Suspect && rise > 1 && fitted > FloorLength * (data.Rows - point.Spare)
                && bands.Fall(point, white) > FloorFall)
            {
                floorShare ??= 1 - count.Path().SquaredNorm(point.Time) / count.Path().SquaredNorm(white.Time);
            }

            return rise > TellingRise;
        }

        bool isBorneOut = deviations > Convincing && fitted < 2 * TellingShare * data.Rows;
        if (NoisePlateau.Find(count.Path(), choice, data.Rows, Accepts) is not { } variance)
        {
            return null;
        }

        var best = BestFor(variance, top);
        bool changesMuch =
            count.Path().SquaredNorm(white.Time) > (1 + MuchChange) * count.Path().SquaredNorm(best.Time);
        return new(best, false)
        {
            Variance = variance,
            IsCorrelated = true,
            DoubtfulPlateau = changesMuch && !isBorneOut ? variance * best.Spare / best.Residual : null,
        };
    }

    private (double Top, double Weakest, double NextWeakest) Extremes()
    {
        double top = 0, weakest = double.PositiveInfinity, next = weakest;
        foreach (var node in Basis.Nodes())
        {
            next = Math.Min(next, Math.Max(weakest, node.Square));
            (top, weakest) = (Math.Max(top, node.Square), Math.Min(weakest, node.Square));
        }

        return (top, weakest, next);
    }
}
