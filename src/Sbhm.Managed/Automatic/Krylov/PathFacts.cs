namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>The correlation between neighbouring entries of a residual on the rows of a fit's map.</summary>
internal delegate double Correlation(ReadOnlySpan<double> residual);

/// <summary>
/// What the rules may ask of a Krylov fit, beside its path. Each answer is worked out once. y is weighted.
/// </summary>
internal sealed class PathFacts(
    WeightedMap map, ReadOnlySpan<double> y, DataSummary data, Correlation correlation, KrylovBasis basis, Arena arena)
{
    /// <summary>The correlation from which a vector is smooth.</summary>
    public const double Smooth = 0.25;

    /// <summary>
    /// A fit of more than this share of the rows leaves too little of the noise to show its correlation.
    /// </summary>
    public const double TellingShare = 0.125;

    /// <summary>The deviations of <see cref="Colour"/> that are enough to look for a plateau.</summary>
    public const double Suspect = 1.5;

    // A vector this many times as long as another hides that one's correlation.
    private const double Drowning = 100;

    private double? colour, smoothing, meanGain;
    private SpectralEvidence? spectralNoise;

    // y, for as long as its spectrum may be asked about.
    private Buffer<double> toWeigh =
        data.StatedNoise is null && NoiseInSpectrum.IsAffordable(map, data.Rows) ? arena.Copy(y) : default;

    public bool IsWide => data.Rows <= map.Columns;

    public bool IsExhausted => basis.IsExhausted;

    public int Steps => basis.Count;

    public PathPoint LeastSquares =>
        new(basis.Time, basis.Residual + data.Unfittable, Math.Max(0, data.Rows - basis.Count));

    public bool FitsExactly => LeastSquares.Residual <= DataSummary.ExactFit * data.Data;

    /// <summary>
    /// The correlation of A Aᵀ times noise: near 1 if A averages, and negative if it takes differences.
    /// </summary>
    public double Smoothing => smoothing ??= MeasureSmoothing();

    /// <summary>
    /// The share of ‖A‖² with which A passes a constant x. Unless it is large, a smooth x lies in A's weak directions.
    /// </summary>
    public double MeanGain(ScoredPath path) => (meanGain ??= MeasureMeanGain()) / path.Top;

    /// <summary>That of the least-squares residual so far.</summary>
    public double ResidualCorrelation => correlation(basis.ResidualVector);

    /// <summary>A Aᵀ times random signs, on weighted rows and at any scale.</summary>
    private static Buffer<double> SmoothedSigns(LinearMap products, ReadOnlySpan<double> rowScale, Arena arena)
    {
        Buffer<double> rows = arena.New<double>(rowScale.Length), back = arena.New<double>(products.Columns);
        Probe.FillSigns(rowScale, rows);
        Vectors.Multiply(rows, rowScale);
        products.AddTransposed(0, rows, back);
        Vectors.Scale(back, 1 / (Vectors.LargestSize(back) + 1 / Require.LargestSquare));
        products.Forward(0, back, rows);
        Vectors.Multiply(rows, rowScale);
        return rows;
    }

    /// <summary>The deviations by which that residual is more correlated than one of white noise.</summary>
    public double Colour(ScoredPath path) => colour ??= MeasureColour(Math.Max(1, path.Last.ResidualDof));

    public bool FitsMuch(ScoredPath path) => data.Rows - path.Best.ResidualDof > TellingShare * data.Rows;

    /// <summary>Noise along the rows can pass for signal only where the strong directions are smooth.</summary>
    public bool MayHaveColour(ScoredPath path) => !ExactFit.Shows(path, this)
        && (Colour(path) > Suspect || FitsMuch(path)) && correlation(basis.EarlyResidual) > Smooth;

    /// <summary>See <see cref="NoiseInSpectrum.Weigh"/>. Null also if it was never worth its cost.</summary>
    public SpectralEvidence? SpectralNoise(bool isWorthFinding)
    {
        if (!toWeigh.IsEmpty && isWorthFinding && !map.Poller.IsOutOfTime)
        {
            (spectralNoise, toWeigh) = (NoiseInSpectrum.Weigh(map, toWeigh, data.Rows), default);
        }

        return spectralNoise;
    }

    private double MeasureMeanGain()
    {
        using var scratch = new Arena();
        Buffer<double> x = scratch.New<double>(map.Columns), image = scratch.New<double>(map.RowScale.Length);
        x.Span.Fill(1 / basis.Unit);
        Vectors.Multiply(x, map.ColumnScale);
        map.Image(x, image);
        return Vectors.SquaredNorm(image) / x.Length;
    }

    private double MeasureSmoothing()
    {
        using var scratch = new Arena();
        var rows = SmoothedSigns(map.Products, map.RowScale, scratch);

        // On compressed rows the measure adds the unfittable part, which this must drown.
        double size = Math.Sqrt(Vectors.SquaredNorm(rows));
        Vectors.Scale(rows, size > 0 && data.Unfittable > 0 ? Drowning * Math.Sqrt(data.Unfittable) / size : 1);
        return correlation(rows);
    }

    /// <summary>A fit of d smooth directions leaves white noise with a correlation near −d/(p − d).</summary>
    private double MeasureColour(double residualDof)
    {
        double taken = data.Rows / Math.PI * Math.Sin(Math.PI * residualDof / data.Rows);
        double shown = ResidualCorrelation, root = Math.Sqrt(data.Rows);

        // Rows of unequal norms make even the strongest directions rough, and fitting them takes less.
        bool mayMislead = (shown + taken / residualDof) * root > Suspect
            && residualDof > (1 - TellingShare) * data.Rows;
        return (shown + taken / residualDof * (mayMislead ? Math.Clamp(Smoothing, 0, 1) : 1)) * root;
    }
}
