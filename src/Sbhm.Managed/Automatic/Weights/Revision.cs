namespace Sbhm.Engine.Automatic.Weights;

/// <summary>Why a column has been solved again.</summary>
[Flags]
internal enum Causes
{
    Precision = 1,
    Outliers = 2,
    Counts = 4,
    Groups = 8,
}

/// <summary>How a column's weights differ from the caller's. The default is not at all.</summary>
internal readonly record struct Revision
{
    /// <summary>True for the real rows that are outliers; empty for none.</summary>
    public Buffer<bool> SetAside { get; init; }

    /// <summary>Those of the real rows, in place of the stated ones; or empty.</summary>
    public Buffer<double> Variances { get; init; }

    /// <summary>See <see cref="Problem.NoiseShares"/>.</summary>
    public Buffer<double> NoiseShares { get; init; }

    /// <summary>How many times the column has been solved again.</summary>
    public int Solves { get; init; }

    public Causes Causes { get; init; }

    /// <summary>Whether all outliers have come back for good.</summary>
    public bool IsFinal { get; init; }

    /// <summary>Whether that was because there were too many.</summary>
    public bool HasGivenUp { get; init; }

    public bool IsPrecise => (Causes & Causes.Precision) != 0;

    public bool IsAsGiven => SetAside.IsEmpty && Variances.IsEmpty;

    public Revision Next(Causes cause) => this with { Solves = Solves + 1, Causes = Causes | cause };

    public Revision CopyTo(Arena owner) => this with
    {
        SetAside = owner.Copy<bool>(SetAside),
        Variances = owner.Copy<double>(Variances),
        NoiseShares = owner.Copy<double>(NoiseShares),
    };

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
