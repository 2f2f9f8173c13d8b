namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>The correlation between neighbouring entries of a residual on the rows of a fit's map.</summary>
internal delegate double Correlation(ReadOnlySpan<double> residual);

/// <summary>
/// Judges a path that has passed its best for white noise: is y exact after all, or its noise correlated, and what is
/// left to doubt? y is weighted.
/// </summary>
internal sealed class PathJudge(
    WeightedMap map, ReadOnlySpan<double> y, DataSummary data, Correlation correlation, KrylovBasis basis,
    DirectionCount count, Arena arena)
{
    // A square system with at most this condition number, squared, is meant to be solved however its y looks.
    private const double WellPosed = 1e8;

    // σ²t of a direction that is three quarters fitted. If the weakest is, damping gains too little to be worth a bias.
    private const double MostlyFitted = 1.4;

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

    // A vector this many times as long as another hides that one's correlation.
    private const double Drowning = 100;

    private double? colour, smoothing, floorShare, weighed;

    // y, for as long as NoiseEvidence may be asked about it.
    private Buffer<double> toWeigh =
        data.StatedNoise is null && NoiseEvidence.Applies(map, data.Rows) ? arena.Copy(y) : default;

    public Diagnosis LeastSquares =>
        new(new(basis.Time, basis.Residual + data.Unfittable, Math.Max(0, data.Rows - basis.Count)), true);

    public bool FitsExactly => LeastSquares.Point.Residual <= Criterion.ExactFit * data.Data;

    private double Smoothing => smoothing ??= MeasureSmoothing();

    private bool Sharpens => Smoothing < Math.Min(Rough, -Risk.Deviations / Math.Sqrt(data.Rows));

    /// <summary>Null if the basis must grow after all.</summary>
    public Diagnosis? Decide(in PathChoice choice, double weakest, bool isLast)
    {
        double spareAtEnd = choice.Last.ResidualDof, fitted = data.Rows - choice.Best.ResidualDof;
        // A wide A may fit any y, and a few of its rows can seem spare because their σ are nearly equal.
        bool isExact = FitsExactly
            && spareAtEnd >= Math.Min(data.Rows > map.Columns ? Risk.FewestResidualDof : data.Rows, data.Rows / 2.0);
        colour ??= Colour(choice);
        bool fitsMuch = fitted > TellingShare * data.Rows;
        bool isSuspect = !isExact && (colour > Suspect || fitsMuch) && correlation(basis.EarlyResidual) > Smooth;
        if (isSuspect)
        {
            if (!isLast && !fitsMuch
                && basis.Count < Math.Min(PlateauSteps, NoisePlateau.WindowFactor * fitted + NoisePlateau.WindowBeyond))
            {
                return null;
            }

            if (OnPlateau(choice, colour.Value) is { } smoothed)
            {
                return smoothed;
            }
        }

        if (!toWeigh.IsEmpty && !isExact && !map.Poller.IsOutOfTime
            && (choice.FitsNearlyAll || !choice.IsSureOfNoise()))
        {
            (weighed, toWeigh) = (NoiseEvidence.Variance(map, toWeigh, data.Rows), default);
        }

        // Where nearly every row is fitted, cross-validation cannot tell noise from exact data.
        var (best, variance) = weighed > 0 && BestFor(weighed.Value, choice.Top) is var earlier
            && earlier.Time < choice.Best.Time ? (earlier, weighed) : (choice.Best, null);
        bool wantsAll = isExact || best.Time * weakest > MostlyFitted
            || (!choice.BelievesNoise && spareAtEnd < 1 && best.Residual > Risk.Unexplained * data.Data
                && choice.Top < WellPosed * weakest && Smoothing < VerySmooth)
            || (data.StatedNoise is null && data.Rows <= map.Columns && choice.Top < WellPosed * weakest && Sharpens)
            || (weighed is not null ? weighed == 0
                : !choice.BelievesNoise && choice.FitsNearlyAll && !choice.ShowsNoise(basis.IsExhausted));
        var point = wantsAll ? LeastSquares.Point with { ResidualDof = spareAtEnd } : best;
        if (wantsAll && !isLast)
        {
            return null;
        }

        // A least-squares x that leaves rows to spare is pinned down by the data, however it looks.
        bool mayAmplify = choice.Top > WellFiltered * weakest && !(wantsAll && spareAtEnd >= Risk.FewestResidualDof);
        var end = wantsAll ? choice.Last : point;
        var (climb, share) =
            mayAmplify && ((isSuspect && !Sharpens && data.SignalDelay == 0) || (!isExact && IsBlownUp(end, choice.Top)))
            ? Bands(choice.Top).Climb(end)
            : default;
        return new(point, wantsAll)
        {
            Variance = choice.BelievesNoise ? data.Noise / data.Rows : wantsAll ? null : variance,
            DoubtfulPlateau = isSuspect && !wantsAll && colour > Certain && spareAtEnd > data.Rows / 2.0
                && correlation(basis.ResidualVector) > Smooth ? 1 : null,
            AmplifiedShare = climb > SuspectClimb && share > MuchAmplified ? share : null,
            FloorShare = data.SignalDelay > 0 ? null : floorShare,
        };
    }

    /// <summary>As it is once a spike or a model error has been fitted, whatever the residual then shows.</summary>
    private bool IsBlownUp(PathPoint point, double top) =>
        count.Path().SquaredNorm(point.Time) * top > Diagnosis.BlownUp * data.Data && Smoothing > Smooth;

    private double MeasureSmoothing()
    {
        using var scratch = new Arena();
        Buffer<double> rows = scratch.New<double>(map.RowScale.Length), back = scratch.New<double>(map.Columns);
        Probe.FillSigns(map.RowScale, rows);
        Vectors.Multiply(rows, map.RowScale);
        map.Products.AddTransposed(0, rows, back);
        Vectors.Scale(back, 1 / basis.Unit);
        map.Image(back, rows);

        // On compressed rows the measure adds the unfittable part, which this must drown.
        double size = Math.Sqrt(Vectors.SquaredNorm(rows));
        Vectors.Scale(rows, size > 0 && data.Unfittable > 0 ? Drowning * Math.Sqrt(data.Unfittable) / size : 1);
        return correlation(rows);
    }

    private PathPoint BestFor(double variance, double top) =>
        PathChoice.BestFor(count.Path(), data.Rows, variance * data.Rows, top, count.End);

    private PicardBands Bands(double top) =>
        new(count.Path(), new(count.Path(), data with { Noise = null }, top, count.End), data.Rows);

    /// <summary>A fit of d smooth directions leaves white noise with a correlation near −d/(p − d).</summary>
    private double Colour(in PathChoice choice)
    {
        double residualDof = Math.Max(1, choice.Last.ResidualDof),
            taken = data.Rows / Math.PI * Math.Sin(Math.PI * residualDof / data.Rows);
        double shown = correlation(basis.ResidualVector), root = Math.Sqrt(data.Rows);

        // Rows of unequal norms make even the strongest directions rough, and fitting them takes less.
        bool mayMislead = (shown + taken / residualDof) * root > Suspect && residualDof > (1 - TellingShare) * data.Rows;
        return (shown + taken / residualDof * (mayMislead ? Math.Clamp(Smoothing, 0, 1) : 1)) * root;
    }

    private Diagnosis? OnPlateau(in PathChoice choice, double deviations)
    {
        var (white, top) = (choice.Best, choice.Top);
        double whiteNoise = white.Residual / Math.Max(white.ResidualDof, 0.5) * data.Rows;
        double most = Math.Abs(Math.Log(whiteNoise / data.StatedNoise ?? 0)) < Math.Log(BorneOut)
            ? BorneOut * BorneOut * whiteNoise
            : double.PositiveInfinity;
        double fitted = data.Rows - white.ResidualDof;
        floorShare = null;
        double highest = white.ResidualDof > data.Rows / 2.0 && correlation(basis.ResidualVector) < Smooth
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
            if (deviations > Suspect && rise > 1 && fitted > FloorLength * (data.Rows - point.ResidualDof)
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
            DoubtfulPlateau = changesMuch && !isBorneOut ? variance * best.ResidualDof / best.Residual : null,
        };
    }
}
