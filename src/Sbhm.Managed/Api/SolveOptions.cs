namespace Sbhm;

/// <summary>
/// Null and empty mean "choose for me". With Step and Stop both set, the run is the paper's recurrence.
/// </summary>
public sealed record SolveOptions
{
    /// <summary>It is obeyed, or refused with the reason why it cannot apply.</summary>
    public Method Method { get; init; } = Method.Automatic;

    /// <summary>In place of <see cref="Method"/>: one for each column of y.</summary>
    public ReadOnlyMemory<Method> ColumnMethods { get; init; }

    /// <summary>
    /// Ends at the time that the stopping rule chose, over this. More is smoother, and less shows more detail and
    /// noise.
    /// </summary>
    public double Smoothing { get; init; } = 1;

    /// <summary>What is known of x.</summary>
    public Regularizer? Regularizer { get; init; }

    /// <summary>What is known of the noise.</summary>
    public Noise? Noise { get; init; }

    /// <summary>
    /// Whether y is Poisson, with the mean A x + Background. Each row is then weighted by its fitted mean.
    /// </summary>
    public bool Counts { get; init; }

    /// <summary>
    /// What is known of y beside A x: one row for all or one for each, and one column or one for each.
    /// </summary>
    public ColumnSet? Background { get; init; }

    /// <summary>A label for each row. Each group has a noise level of its own, which the solver finds.</summary>
    public ReadOnlyMemory<int> NoiseGroups { get; init; }

    /// <summary>
    /// Whether each element of a scan's detector has an unknown offset, which would draw a ring. The offsets are fitted
    /// with x, and are not part of the residual.
    /// </summary>
    public bool Rings { get; init; }

    /// <summary>The paper's step sizes, in place of the automatic ones.</summary>
    public StepRule? Step { get; init; }

    /// <summary>Uniform where Step is set, shuffled otherwise.</summary>
    public Sampling? Sampling { get; init; }

    /// <summary>By default, where the estimated prediction error is least.</summary>
    public StopRule? Stop { get; init; }

    /// <summary>τ ≥ 1 of the skipping rule: a step is left out where ‖A_i x − y_i‖ ≤ τ δ_i. It needs Noise.</summary>
    public double? SkipTau { get; init; }

    /// <summary>Which rows make one step.</summary>
    public Blocks? Blocks { get; init; }

    /// <summary>The start: one column for all problems, or one for each.</summary>
    public ColumnSet? X0 { get; init; }

    /// <summary>Positive weights w that give x the inner product Σ w u v.</summary>
    public ReadOnlyMemory<double> Quadrature { get; init; }

    /// <summary>True for each row to use, or for each entry of y, row by row. The others may hold NaN in y.</summary>
    public ReadOnlyMemory<bool> Mask { get; init; }

    /// <summary>
    /// False keeps every row. By default outliers are set aside wherever they can be found: in automatic mode, under a
    /// rule that weighs the noise. True insists on that.
    /// </summary>
    public bool? Outliers { get; init; }

    /// <summary>
    /// The columns of A that no prior or constraint touches, such as a baseline's. A regularizer's shape is that of
    /// the others.
    /// </summary>
    public ReadOnlyMemory<int> Free { get; init; }

    /// <summary>Whether x is real although the data are complex.</summary>
    public bool Real { get; init; }

    /// <summary>Names the sample path, which is the same on every platform.</summary>
    public ulong Seed { get; init; }

    /// <summary>By default all that the process may use, or one where the solver calls the caller's code.</summary>
    public int? Threads { get; init; }

    /// <summary>A limit on any stopping rule. Rules that watch the residual have one by default.</summary>
    public double? MaxEpochs { get; init; }

    /// <summary>A limit on the time of each call, which its columns or runs share.</summary>
    public double? MaxSeconds { get; init; }

    /// <summary>
    /// Rising step counts at which to record the residual. By default a single problem records a few.
    /// </summary>
    public IReadOnlyList<long>? History { get; init; }

    /// <summary>A known solution, against which the history records the error.</summary>
    public ColumnSet? Truth { get; init; }

    /// <summary>
    /// Called at the History steps or, without them, after every pass over the rows and at the last step.
    /// </summary>
    public SolveCallback? Callback { get; init; }
}
