namespace Sbhm.Engine.Runs;

/// <summary>Where the noise level that the stop went by came from.</summary>
internal enum NoiseSource
{
    NotUsed,
    NotSeen,
    Stated,
    Counts,
    Groups,
    Refuted,
    Residual,
    Plateau,
    Spectrum,
}

/// <summary>
/// All that is known of one column's result but x: what each part has decided, and why. Summaries and settings only
/// read it.
/// </summary>
internal readonly record struct Report
{
    public StopReason StopReason { get; init; }

    public Findings Findings { get; init; }

    public long Steps { get; init; }

    public long BestStep { get; init; }

    public long SkippedSteps { get; init; }

    public double Epochs { get; init; }

    public double ResidualNorm { get; init; }

    public double? NoiseEstimate { get; init; }

    public Settings Settings { get; init; }

    public Sbhm.Method Method { get; init; }

    public Route Route { get; init; }

    /// <summary>The measurements in the fit, the outliers, and the copies that were not counted.</summary>
    public (int Fitted, int SetAside, int Copies) Rows { get; init; }

    public NoiseSource NoiseSource { get; init; }

    /// <summary>The standard deviation that came from there, on average over the rows.</summary>
    public double? Noise { get; init; }

    public Ruling Ruling { get; init; }

    /// <summary>The degrees of freedom of x, where they were counted.</summary>
    public double? Dof { get; init; }

    public bool IsSmoothed { get; init; }

    public int FurtherSolves { get; init; }

    public Causes Causes { get; init; }

    public bool IsSinglePrecision { get; init; }
}
