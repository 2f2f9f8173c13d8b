namespace Sbhm;

/// <summary>When a run ends.</summary>
public abstract class StopRule
{
    /// <summary>Doubles count exactly up to here.</summary>
    internal const long MostSteps = 1L << 53;

    private protected StopRule()
    {
    }

    /// <summary>Whether it estimates the prediction error, which takes the degrees of freedom.</summary>
    internal virtual bool EstimatesRisk => false;

    /// <summary>Whether it ends where the noise says, and so regularizes.</summary>
    internal bool WeighsNoise => !IsPlanned && !FitsData;

    /// <summary>Whether it asks for a small residual, whatever the noise.</summary>
    internal virtual bool FitsData => false;

    internal virtual bool NeedsNoise => false;

    /// <summary>Whether its step count is known beforehand.</summary>
    internal virtual bool IsPlanned => false;

    /// <summary>The step at which a planned run ends, and why, given the paper's p and δ².</summary>
    internal virtual (long Step, StopReason Reason)? End(int blocks, double? noise) => null;

    private protected static long WholeSteps(double steps) => steps <= MostSteps
        ? (long)Math.Round(steps)
        : throw Require.Error("stop", $"asks for {steps:G3} steps, which is more than 2^53");
}
