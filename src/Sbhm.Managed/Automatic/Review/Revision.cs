namespace Sbhm.Engine.Automatic.Review;

/// <summary>Why a column has been solved again.</summary>
[Flags]
internal enum Causes
{
    Precision = 1,
    Outliers = 2,
    EvenWeights = 4,
}

/// <summary>How a column's problem differs from the caller's. The default is not at all.</summary>
/// <param name="Round">How many times it has been solved again.</param>
/// <param name="SetAside">True for the real rows that are outliers; empty for none.</param>
/// <param name="IsFinal">Whether all rows have come back for good.</param>
/// <param name="HasGivenUp">Whether so many were found that all are kept.</param>
internal readonly record struct Revision(int Round, Buffer<bool> SetAside, bool IsFinal, bool HasGivenUp)
{
    /// <summary>After so many rounds, no row may come back.</summary>
    public const int ReturningRounds = 8;

    /// <summary>Whether 32 bits have proved too few.</summary>
    public bool IsPrecise { get; init; }

    /// <summary>One noise level in place of the caller's, where <see cref="BrightRows"/> were given up.</summary>
    public double? EvenVariance { get; init; }

    public int Solves => Round + (IsPrecise ? 1 : 0) + (EvenVariance is null ? 0 : 1);

    public Causes Causes =>
        (IsPrecise ? Causes.Precision : 0) | (Round > 0 ? Causes.Outliers : 0) | (EvenVariance is null ? 0 : Causes.EvenWeights);

    /// <summary>Whether the run has had the caller's rows and weights throughout.</summary>
    public bool IsAsGiven => Round == 0 && EvenVariance is null;

    /// <summary>The factors, with zero for the outliers.</summary>
    public Buffer<double> Kept(Buffer<double> factors, Arena owner)
    {
        var kept = SetAside.IsEmpty ? factors : owner.Copy<double>(factors);
        for (int row = 0; row < SetAside.Length; row++)
        {
            kept[row] = SetAside[row] ? 0 : kept[row];
        }

        return kept;
    }
}
