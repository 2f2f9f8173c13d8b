namespace Sbhm;

/// <summary>What a call is doing. Later releases may add more.</summary>
public enum SolvePhase
{
    /// <summary>Checking the arguments, measuring A and choosing the method.</summary>
    SetUp = 0,

    /// <summary>Stepping towards x.</summary>
    Solving = 1,

    /// <summary>Looking at the residual of a finished fit.</summary>
    Review = 2,

    /// <summary>Solving again, with other weights or in 64 bits.</summary>
    FurtherSolve = 3,

    /// <summary>Going to the point that Smoothing asks for.</summary>
    Smoothing = 4,

    /// <summary>Drawing the samples of an uncertainty.</summary>
    Sampling = 5,
}
