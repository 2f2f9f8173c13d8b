namespace Sbhm;

/// <summary>What a <see cref="Projector"/>'s Align has found.</summary>
public sealed class Alignment
{
    internal Alignment(Projector scan, FoundAxis found) => (Scan, Error, Warning) = (scan, found.Error, found.Warning);

    /// <summary>Of the same type as the given one, with the axis that fits y.</summary>
    public Projector Scan { get; }

    /// <summary>The standard error of the axis at its worse end, in columns; infinite if it was not found.</summary>
    public double Error { get; }

    /// <summary>What the data could not tell, or null.</summary>
    public string? Warning { get; }
}
