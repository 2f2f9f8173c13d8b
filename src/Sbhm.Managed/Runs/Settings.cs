namespace Sbhm;

/// <summary>What the solver used, whether it was given or chosen.</summary>
public readonly record struct Settings
{
    internal Settings(bool isAdaptive, int blocks, in Usage usage)
    {
        (IsAdaptive, Sampling, Blocks, CompressedRows) = (isAdaptive, usage.Sampling, blocks, usage.CompressedRows);
        (StepSize, Restarts, Beta, Length) = (usage.StepSize ?? double.NaN, usage.Restarts, usage.Beta, usage.Length);
    }

    /// <summary>True for automatic mode's coefficients, false for the paper's.</summary>
    public bool IsAdaptive { get; }

    /// <summary>The order of the blocks; None if the method worked on all rows at once.</summary>
    public SamplingOrder Sampling { get; }

    /// <summary>The steps that count as one epoch: the rows or blocks in use, which is the paper's p.</summary>
    public int Blocks { get; }

    /// <summary>Where A was compressed, the orthogonal rows that stood in for it.</summary>
    public int? CompressedRows { get; }

    /// <summary>The largest η_i at the last step; NaN for a method that has none.</summary>
    public double StepSize { get; }

    /// <summary>How often the momentum was dropped.</summary>
    public int Restarts { get; }

    /// <summary>The strength of the regularizer, where it has one.</summary>
    public double? Beta { get; }

    /// <summary>That of <see cref="Smooth"/>'s bumps, in grid points.</summary>
    public double? Length { get; }
}
