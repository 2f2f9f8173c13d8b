namespace Sbhm;

/// <summary>
/// What a callback sees. X is valid during the call only; complex entries are (real, imaginary) pairs.
/// </summary>
public readonly ref struct Snapshot
{
    /// <summary>The column of y, or the run of an ensemble.</summary>
    public int Column { get; internal init; }

    /// <summary>Steps taken.</summary>
    public long Steps { get; internal init; }

    /// <summary>Steps over p.</summary>
    public double Epochs { get; internal init; }

    /// <summary>‖A x − y‖.</summary>
    public double ResidualNorm { get; internal init; }

    /// <summary>The current iterate.</summary>
    public ReadOnlySpan<double> X { get; internal init; }
}

/// <summary>Returns true to end this column's run.</summary>
public delegate bool SolveCallback(Snapshot snapshot);
