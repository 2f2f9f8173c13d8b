namespace Sbhm;

/// <summary>
/// What is known of the noise in y. A set of levels has one column for all problems, or one for each.
/// </summary>
public sealed class Noise
{
    internal Noise(NoiseKind kind, ColumnSet levels)
    {
        (Kind, Levels) = (kind, Require.NotNull(levels, nameof(levels)));
        Require.That(!levels.IsComplex, Name, "must be real");
    }

    internal NoiseKind Kind { get; }

    internal ColumnSet Levels { get; }

    internal string Name => Kind switch
    {
        NoiseKind.Std => "noise_std",
        NoiseKind.Bound => "noise_bound",
        _ => "noise_norm",
    };

    /// <summary>The standard deviation of every entry of y.</summary>
    public static Noise Std(double level) => Std(new[] { level });

    /// <summary>Standard deviations, in one row for all entries or one row per entry.</summary>
    public static Noise Std(ColumnSet levels) => new(NoiseKind.Std, levels);

    /// <summary>The paper's δ_i, a bound on the noise of every block.</summary>
    public static Noise Bound(double level) => Bound(new[] { level });

    /// <summary>The paper's δ_i, in one row for all blocks or one row per block.</summary>
    public static Noise Bound(ColumnSet levels) => new(NoiseKind.Bound, levels);

    /// <summary>The paper's δ, the norm of all the noise.</summary>
    public static Noise Norm(double level) => Norm(new[] { level });

    /// <summary>The paper's δ, in one row.</summary>
    public static Noise Norm(ColumnSet levels) => new(NoiseKind.Norm, levels);
}
