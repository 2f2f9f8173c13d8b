namespace Sbhm.Engine.Automatic.Stops;

/// <summary>One x on a method's path from the start towards least squares.</summary>
/// <param name="Time">The sum of the steps, in the path's own unit.</param>
/// <param name="Residual">Squared and weighted.</param>
/// <param name="ResidualDof">The rows less the degrees of freedom; NaN where those are not measured.</param>
internal readonly record struct PathPoint(double Time, double Residual, double ResidualDof)
{
    /// <summary>Where rows are held out: the residual if all rows were predicted as those are.</summary>
    public double HeldOut { get; init; }

    /// <summary>That of a row's noise, as the residual shows it.</summary>
    public double? Variance => ResidualDof > 0.5 ? Residual / ResidualDof : null;
}

/// <summary>How a path must be read.</summary>
/// <param name="TimeScale">Turns its times into units of <see cref="Score.TimeUnit"/>/‖A‖².</param>
/// <param name="MarginShare">Of the degrees of freedom: the score counts so much more of them.</param>
/// <param name="IsDense">Whether it has points at all times, and not just at checks with a random probe.</param>
internal readonly record struct PathKind(double TimeScale, double MarginShare, bool IsDense)
{
    private const double DenseMarginShare = 0.2;

    /// <summary>How many rows are kept out of the fit, in place of a probe.</summary>
    public int HeldOut { get; init; }

    /// <summary>For a path on which ‖A‖² is <paramref name="top"/>.</summary>
    public static PathKind Dense(double top) => new(top / Score.TimeUnit, DenseMarginShare, true);
}

internal enum Criterion
{
    /// <summary>‖r‖², where x is to fit y.</summary>
    Residual,

    /// <summary>p log ‖r‖², where neither a noise level holds nor d is measured.</summary>
    LogResidual,

    /// <summary>p log(‖r‖²/(p − d)²).</summary>
    CrossValidation,

    /// <summary>‖r‖²/σ² + 2d.</summary>
    Mallows,

    /// <summary>p log of the error on rows that are held out.</summary>
    HeldOut,
}

/// <summary>
/// Rates the points of any path. It estimates the prediction error up to a constant, in units of one measurement's
/// variance. That is flat past its least, where the true error climbs fast, so it adds terms that favour early points.
/// </summary>
/// <param name="Criterion">The estimate.</param>
/// <param name="Rows">p.</param>
/// <param name="Path">What is rated.</param>
/// <param name="Noise">δ² = p σ², for Mallows's estimate.</param>
internal readonly record struct Score(Criterion Criterion, int Rows, PathKind Path, double Noise = 0)
{
    /// <summary>Fitting the strongest direction takes about this many of its time constants.</summary>
    public const double TimeUnit = 8;

    // What a later point must gain for each e-fold of time. A smaller gain is mostly luck with the noise.
    private const double GainPerFold = 1.3;

    // Chance moves the gain from d directions by about its root, so the score counts so many roots more than d.
    private const double MarginRoots = 2;

    // The last one or two directions can hold almost nothing by chance, which a dense path would find. So that this is
    // no reason to cross a gap in the spectrum, each e-fold of time costs this share of p/(p − d)² more.
    private const double TailPenalty = 1;

    public double Of(in PathPoint point)
    {
        double dof = Math.Max(0, Rows - point.ResidualDof), folds = Math.Log(1 + Path.TimeScale * point.Time);
        double margin = Path.MarginShare * dof + MarginRoots * Math.Sqrt(dof);
        return Criterion switch
        {
            Criterion.Residual => point.Residual,

            // With no d to count, the time must also pay for the noise that is fitted.
            Criterion.LogResidual => Rows * Math.Log(point.Residual) + Chance.Deviations * folds,

            // The logarithm of the two errors' ratio is about 2d/p.
            Criterion.HeldOut => Rows * Math.Log(point.HeldOut) + GainPerFold * folds
                + (point.Residual > 0 ? Path.MarginShare * Rows * Math.Log(point.HeldOut / point.Residual) : 0),
            Criterion.Mallows => Estimate(point.Residual, point.ResidualDof - margin) + GainPerFold * folds,
            _ => Estimate(point.Residual, point.ResidualDof - Math.Min(margin, point.ResidualDof / 2))
                + GainPerFold * folds + (Path.IsDense ? Scatter(point.ResidualDof, folds) : 0),
        };
    }

    /// <summary>Mallows's estimate or cross-validation, with nothing added.</summary>
    public double Estimate(double residual, double residualDof)
    {
        if (Criterion != Criterion.Mallows)
        {
            return residualDof < 1e-3 ? double.PositiveInfinity : CrossValidation(Rows, residual, residualDof);
        }

        // Beyond what the noise explains, the residual counts by its logarithm, as if δ were unknown.
        double plausible = Chance.Plausible(Rows, Noise);
        double counted = residual <= plausible ? residual : plausible * (1 + Math.Log(residual / plausible));
        return counted / Noise * Rows + 2 * (Rows - residualDof);
    }

    public static double CrossValidation(int rows, double residual, double residualDof) =>
        rows * (Math.Log(residual) - 2 * Math.Log(residualDof));

    private double Scatter(double residualDof, double folds) => residualDof < 0.5 ? double.PositiveInfinity
        : Rows * TailPenalty * folds / (residualDof * residualDof);
}
