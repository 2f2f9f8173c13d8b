namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>Scores a whole spectral path, which patience along it cannot do: a plateau looks like the end.</summary>
internal readonly ref struct PathChoice
{
    // The factor between the times that are tried. The error is flat on this scale.
    private const double TimeFactor = 1.22;

    // Of the strongest direction's time constant: before this, nothing has been fitted.
    private const double FirstTime = 0.1;

    // Cross-validation scatters by p·√(2/spare), and would find false leasts near the end without this much of that.
    private const double ScatterPenalty = 1.5;

    // The last one or two directions of a large system can hold almost nothing by chance.
    private const double TailPenalty = 6;

    // The fall in that estimate for each row and e-fold of time is 0.5 on exact data of a random square system, and
    // near 0 in noise.
    private const double SignalFall = 0.1;

    // A residual of this many rows can show whether it is noise.
    private const int TestedRows = 16;

    // The falls in deviance that show noise: with its level free, which chance passes a few times in a thousand, and
    // with nothing but noise. Both double where a probe has only estimated the directions.
    private const double SomeNoise = 8, OnlyNoise = 3, OnlyNoiseIfSmooth = -2;

    // The mean σ²t of the unfitted directions, below which a least is sure to be due to noise.
    private const double FarWeaker = 0.07;

    // An x is smooth if so many fitted directions hold this many times as much of it each as the others. What is left
    // of a smooth x is noise unless it shows itself to be signal.
    private const double SmoothDirections = 4, SmoothContrast = 10;

    private readonly SpectralPath path;
    private readonly int rows;
    private readonly double end;

    /// <summary>Tries the times up to <paramref name="end"/>. <paramref name="top"/> is ‖A‖².</summary>
    public PathChoice(SpectralPath path, DataSummary data, double top, double end)
    {
        this.path = path;
        (rows, Top, this.end) = (data.Rows, top, end);
        (PathPoint Point, double Score) blind = (path.At(0), double.PositiveInfinity), informed = blind;
        double lastBlind = 0, lastInformed = 0;
        for (double time = 0; time <= end; time = Next(time, top))
        {
            Last = path.At(time);
            lastBlind = BlindScore(Last, rows, top);
            lastInformed = data.StatedNoise is { } stated ? InformedScore(Last, rows, stated, top) : 0;
            blind = lastBlind < blind.Score ? (Last, lastBlind) : blind;
            informed = lastInformed < informed.Score ? (Last, lastInformed) : informed;
        }

        BelievesNoise = data.StatedNoise is not null && !data.IsNoiseRefutedBy(blind.Point.Residual, blind.Point.ResidualDof);
        (Best, double rise) =
            BelievesNoise ? (informed.Point, lastInformed - informed.Score) : (blind.Point, lastBlind - blind.Score);
        HasRisen = rise > Risk.Spread(Math.Max(0, Best.ResidualDof - Last.ResidualDof)) / 2;
        double fall = Risk.CrossValidation(rows, Best.Residual, Best.ResidualDof)
            - Risk.CrossValidation(rows, Last.Residual, Last.ResidualDof);
        IsFalling = fall > SignalFall * rows * Math.Log(Last.Time / Math.Max(Best.Time, 1 / top));
    }

    public double Top { get; }

    public PathPoint Best { get; }

    public PathPoint Last { get; }

    public bool FitsNearlyAll => Last.ResidualDof < Math.Max(Risk.FewestResidualDof, Best.ResidualDof / 2);

    /// <summary>Whether a noise level was stated, and the residual does not speak against it.</summary>
    public bool BelievesNoise { get; }

    /// <summary>Whether the last point is worse than the best by more than chance makes likely.</summary>
    public bool HasRisen { get; }

    /// <summary>Whether the noise that the residual shows still falls past the best point, as on exact data.</summary>
    public bool IsFalling { get; }

    /// <summary>
    /// A likelihood-ratio test on the best point's residual: is it alike in all directions, as noise is, or in
    /// proportion to σ, as unfitted signal is?
    /// </summary>
    public bool ShowsNoise(bool isExhausted)
    {
        double time = Best.Time;
        while (time > 0 && path.At(time).ResidualDof - (isExhausted ? path.Unreached : 0) < TestedRows)
        {
            time = time * Top > FirstTime ? time / TimeFactor : 0;
        }

        // The best point's residual still holds some signal, so a later one may show the noise better.
        for (; ; time = Math.Max(FirstTime / Top, 2 * time))
        {
            if (ShowsNoiseAt(time, isExhausted))
            {
                return true;
            }

            if (2 * time > end || path.At(2 * time).ResidualDof - (isExhausted ? path.Unreached : 0) < 2 * TestedRows)
            {
                return false;
            }
        }
    }

    /// <summary>
    /// Unfitted signal would lie in the next few directions, and the score would go on falling. So a least that
    /// leaves mostly far weaker ones is due to noise.
    /// </summary>
    public bool IsSureOfNoise()
    {
        double unfitted = path.Missing.SquaredSize;
        foreach (var (square, mass) in path.Directions)
        {
            unfitted += SpectralPath.Kept(square, Best.Time) * square * (path.IsProbed ? mass : 1);
        }

        return Best.Time * Top > 1 && unfitted * Best.Time < FarWeaker * Best.ResidualDof;
    }

    private bool ShowsNoiseAt(double time, bool isExhausted)
    {
        double signal = path.ResidualDeviance(time, 1 / end, !isExhausted), least = signal, noise = signal;
        for (double floor = 2 / end; floor < 100 * Top; floor *= 2)
        {
            least = Math.Min(least, noise = path.ResidualDeviance(time, floor, !isExhausted));
        }

        double scatter = path.IsProbed && !path.IsExact ? 2 : 1;
        return signal - least > scatter * SomeNoise
            || (rows >= 2 * TestedRows && signal - noise > scatter * (IsSmooth() ? OnlyNoiseIfSmooth : OnlyNoise));
    }

    /// <summary>The first time at which so many directions are fitted, or the last.</summary>
    public double TimeToFit(double directions)
    {
        double early = FirstTime / Top, late = Math.Max(early, end);
        while (late > TimeFactor * early)
        {
            double middle = Math.Sqrt(early * late);
            (early, late) = rows - path.At(middle).ResidualDof < directions ? (middle, late) : (early, middle);
        }

        return late;
    }

    /// <summary>The best point for a noise δ² that is taken on trust.</summary>
    public static PathPoint BestFor(SpectralPath path, int rows, double noise, double top, double end)
    {
        (PathPoint Point, double Score) best = (path.At(0), double.PositiveInfinity);
        for (double time = 0; time <= end; time = Next(time, top))
        {
            var point = path.At(time);
            best = InformedScore(point, rows, noise, top) is var score && score < best.Score ? (point, score) : best;
        }

        return best.Point;
    }

    private bool IsSmooth()
    {
        double fitted = rows - Best.ResidualDof, size = path.SquaredNorm(Best.Time);
        int strong = 0;
        foreach (var node in path.Data)
        {
            // Nodes are counted, since a probe may take one offset for several directions.
            strong += node.Square * Best.Time > 1 ? 1 : 0;
        }

        return strong >= SmoothDirections
            && size / fitted > SmoothContrast * (path.SquaredNorm(Last.Time) - size) / (Best.ResidualDof - Last.ResidualDof);
    }

    private static double BlindScore(in PathPoint point, int rows, double top)
    {
        double residualDof = point.ResidualDof - Math.Min(Risk.Margin(Math.Max(0, rows - point.ResidualDof)), point.ResidualDof / 2);
        return point.ResidualDof < 0.5 ? double.PositiveInfinity : Risk.CrossValidation(rows, point.Residual, residualDof)
            + ScatterPenalty * rows * Math.Sqrt(2 / point.ResidualDof)
                + TailPenalty * Math.Max(0, rows - 2 * TestedRows) / (point.ResidualDof * point.ResidualDof)
                + Risk.TimePenalty(point.Time * top / Risk.TimeUnit);
    }

    private static double InformedScore(in PathPoint point, int rows, double noise, double top)
    {
        double dof = Math.Max(0, rows - point.ResidualDof);
        return Risk.Mallows(rows, noise, point.Residual, dof + Risk.Margin(dof))
            + Risk.TimePenalty(point.Time * top / Risk.TimeUnit);
    }

    private static double Next(double time, double top) => Math.Max(FirstTime / top, time * TimeFactor);
}
