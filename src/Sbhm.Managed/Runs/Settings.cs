namespace Sbhm;

/// <summary>What the solver used, whether it was given or chosen.</summary>
public readonly record struct Settings
{
    internal Settings(bool isAdaptive, SamplingOrder sampling, int blocks, int? compressedRows, double stepSize,
        int restarts, double? beta) =>
        (IsAdaptive, Sampling, Blocks, CompressedRows, StepSize, Restarts, Beta) =
        (isAdaptive, sampling, blocks, compressedRows, stepSize, restarts, beta);

    /// <summary>True for automatic mode's coefficients, false for the paper's.</summary>
    public bool IsAdaptive { get; }

    /// <summary>The order of the blocks.</summary>
    public SamplingOrder Sampling { get; }

    /// <summary>The paper's p: the blocks in use.</summary>
    public int Blocks { get; }

    /// <summary>Where A was compressed, the orthogonal rows that stood in for it.</summary>
    public int? CompressedRows { get; }

    /// <summary>The largest η_i at the last step.</summary>
    public double StepSize { get; }

    /// <summary>How often the momentum was dropped.</summary>
    public int Restarts { get; }

    /// <summary>The strength of the regularizer, where it has one.</summary>
    public double? Beta { get; }

    /// <summary>That of <see cref="Smooth"/>'s bumps, in grid points.</summary>
    public double? Length { get; internal init; }
}
