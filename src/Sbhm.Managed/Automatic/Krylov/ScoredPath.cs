namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>A whole spectral path, put to the stop. It is valid until the basis grows.</summary>
internal sealed class ScoredPath
{
    /// <summary>The factor between the times that are tried. The error is flat on this scale.</summary>
    public const double TimeFactor = 1.22;

    // Of the strongest direction's time constant: before this, nothing has been fitted.
    private const double FirstShare = 0.1;

    // The fall in cross-validation for each row and e-fold of time is 0.5 on exact data of a random square system, and
    // near 0 in noise.
    private const double SignalFall = 0.1;

    /// <summary>Tries the times up to <paramref name="end"/>.</summary>
    public ScoredPath(SpectralPath path, DataSummary data, double end)
    {
        (Path, Data, End, Weakest) = (path, data, end, double.PositiveInfinity);
        foreach (var node in path.Data)
        {
            (Top, Weakest) = (Math.Max(Top, node.Square), Math.Min(Weakest, node.Square));
        }

        Stop = Scored(Stop.ByRisk(data, PathKind.Dense(Top), doubtsNoise: true));
        (Best, Last) = (Stop.Best, Stop.Last);
    }

    public SpectralPath Path { get; }

    public DataSummary Data { get; }

    public double End { get; }

    /// <summary>The largest σ², and the least.</summary>
    public double Top { get; }

    /// <inheritdoc cref="Top"/>
    public double Weakest { get; }

    public Stop Stop { get; }

    public PathPoint Best { get; }

    public PathPoint Last { get; }

    public double FirstTime => FirstShare / Top;

    public bool FitsNearlyAll => Last.ResidualDof < Math.Max(Chance.FewestResidualDof, Best.ResidualDof / 2);

    /// <summary>Whether a noise level was stated, and the residual does not speak against it.</summary>
    public bool BelievesNoise => Data.StatedNoise is not null && !Stop.HasRefutedNoise;

    /// <summary>Whether the noise that the residual shows still falls past the best point, as on exact data.</summary>
    public bool IsFalling => Score.CrossValidation(Data.Rows, Best.Residual, Best.ResidualDof)
        - Score.CrossValidation(Data.Rows, Last.Residual, Last.ResidualDof)
        > SignalFall * Data.Rows * Math.Log(Last.Time / Math.Max(Best.Time, 1 / Top));

    /// <summary>For a variance that is taken on trust.</summary>
    public PathPoint BestFor(double variance) =>
        Scored(new(new(Criterion.Mallows, Data.Rows, PathKind.Dense(Top), variance * Data.Rows), Data)).Best;

    /// <summary>The first time at which so many directions are fitted, or the last.</summary>
    public double TimeToFit(double directions)
    {
        double early = FirstTime, late = Math.Max(early, End);
        while (late > TimeFactor * early)
        {
            double middle = Math.Sqrt(early * late);
            (early, late) = Data.Rows - Path.At(middle).ResidualDof < directions ? (middle, late) : (early, middle);
        }

        return late;
    }

    /// <summary>Adds the points that would be scored, before a time.</summary>
    public static void Trace(SpectralPath path, (double Top, double End) range, double before, Curve curve)
    {
        for (double time = 0; time <= range.End && time < before; time = Next(time, range.Top))
        {
            curve.Add(path.At(time));
        }
    }

    private static double Next(double time, double top) => Math.Max(FirstShare / top, time * TimeFactor);

    private Stop Scored(Stop stop)
    {
        for (double time = 0; time <= End; time = Next(time, Top))
        {
            stop.Add(Path.At(time));
        }

        return stop;
    }
}
