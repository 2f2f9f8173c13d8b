namespace Sbhm;

/// <summary>Something that casts doubt on x.</summary>
public sealed record Caution
{
    private Caution(string name, string text) => (Name, Text) = (name, text);

    /// <summary>
    /// "epoch_limit", "time_limit", "noise_not_reached", "diverged", "structured_residual", "unexplained_data",
    /// "angles_in_degrees", "wrong_adjoint", "tolerance_not_reached", "correlated_noise", "amplified_noise",
    /// "uneven_noise", "shrunk", "prior_misfit", "rings" or "truncated_scan". Later releases may add more.
    /// </summary>
    public string Name { get; }

    /// <summary>The evidence, and what to try.</summary>
    public string Text { get; }

    /// <summary>The name and the text.</summary>
    public override string ToString() => $"{Name}: {Text}";

    internal static Caution[] All(Findings findings) =>
        Array.ConvertAll(findings.Each(), doubt => new Caution(Names.Of(doubt), findings.Describe(doubt)));
}
