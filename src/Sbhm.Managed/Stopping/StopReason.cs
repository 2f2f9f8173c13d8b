namespace Sbhm;

/// <summary>Why a run ended.</summary>
public enum StopReason
{
    /// <summary>It has not ended, and can go on.</summary>
    Paused = 0,

    /// <summary>It took the steps that were asked for.</summary>
    Steps = 1,

    /// <summary>It took the epochs that were asked for.</summary>
    Epochs = 2,

    /// <summary>It took the steps of the a priori rule.</summary>
    APriori = 3,

    /// <summary>The residual fell to τ times the noise.</summary>
    Discrepancy = 4,

    /// <summary>The prediction error, estimated from the stated noise, had passed its least.</summary>
    Risk = 5,

    /// <summary>The prediction error, estimated by generalized cross-validation, had passed its least.</summary>
    CrossValidation = 6,

    /// <summary>The residual fell to the tolerance: x fits the data.</summary>
    Tolerance = 7,

    /// <summary>No x fits the data, and this one is a least-squares solution.</summary>
    LeastSquares = 8,

    /// <summary>The callback asked for it.</summary>
    Callback = 9,

    /// <summary>The epoch limit came before the stopping rule.</summary>
    EpochLimit = 10,

    /// <summary>The time limit came before the stopping rule.</summary>
    TimeLimit = 11,

    /// <summary>The residual levelled off above the stated noise.</summary>
    NoiseNotReached = 12,

    /// <summary>The iterates blew up. x is the last good one that was kept, or the start.</summary>
    Diverged = 13,
}
