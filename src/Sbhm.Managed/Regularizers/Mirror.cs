namespace Sbhm.Engine.Regularizers;

/// <summary>∇R* for one run.</summary>
internal abstract class Mirror
{
    /// <summary>The strength in use, where R has one.</summary>
    public double? Beta { get; init; }

    public abstract void Map(ReadOnlySpan<double> xi, Span<double> x);

    /// <summary>Maps without moving a warm start, so that looking at a run does not change it.</summary>
    public virtual void Peek(ReadOnlySpan<double> xi, Span<double> x) => Map(xi, x);

    /// <summary>
    /// Where <see cref="Regularizer.ToDual"/> cannot, turns a start into a ξ that this run maps to it.
    /// </summary>
    public virtual void WarmStart(Span<double> start)
    {
    }
}

/// <summary>A ∇R* that acts entry by entry, and so can also run inside the kernels.</summary>
internal sealed class EntrywiseMirror<TMap>(TMap map) : Mirror where TMap : struct, IEntryMap
{
    public TMap EntryMap => map;

    public override void Map(ReadOnlySpan<double> xi, Span<double> x) => EntryMaps.Apply(map, xi, x);
}

/// <summary>A fixed effort for a map that is found by iteration, in place of a tolerance.</summary>
/// <param name="PerStep">The iterations for a step. Each call goes on from the last, so the map trails ξ.</param>
/// <param name="PerReading">The most for an x that is shown.</param>
/// <param name="Strength">The β, over the size of x, that so many can keep up with.</param>
internal readonly record struct MapBudget(int PerStep, int PerReading, double Strength)
{
    /// <summary>Whether the map may work in 32 bits.</summary>
    public bool AllowsSingle { get; init; }
}

/// <summary><paramref name="Scale"/> is a rough size of the entries of x, where the regularizer asked for it.</summary>
internal readonly record struct MirrorSetting(
    int Unknowns, Space Space, double Scale, MapBudget? Budget, Arena Arena, Poller Poller);
