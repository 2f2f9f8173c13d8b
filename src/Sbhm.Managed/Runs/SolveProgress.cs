namespace Sbhm;

/// <summary>
/// How far a call has come. It is reported on the calling thread, about 25 times a second and at the end. A <see
/// cref="Progress{T}"/> then posts it elsewhere.
/// </summary>
public readonly record struct SolveProgress
{
    /// <summary>What it is doing. Many columns or runs only tell their set-up from the rest.</summary>
    public SolvePhase Phase { get; internal init; }

    /// <summary>Steps taken, added up over the columns or runs.</summary>
    public long Steps { get; internal init; }

    /// <summary>The steps that all of them will take, where the stopping rule says so beforehand.</summary>
    public long? PlannedSteps { get; internal init; }

    /// <summary>Columns or runs that have ended.</summary>
    public int Finished { get; internal init; }

    /// <summary>All the columns or runs.</summary>
    public int Total { get; internal init; }
}
