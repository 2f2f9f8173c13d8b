namespace Sbhm;

/// <summary>∇R* for one run.</summary>
internal abstract partial class Mirror
{
    /// <summary>The strength in use, where R has one.</summary>
    public double? Beta { get; init; }

    public abstract void Map(ReadOnlySpan<double> xi, Span<double> x);

    /// <summary>Maps without moving a warm start, so that looking at a run does not change it.</summary>
    public virtual void Peek(ReadOnlySpan<double> xi, Span<double> x) => Map(xi, x);
}

internal sealed unsafe partial class EntrywiseMirror<TMap>(TMap map) : Mirror where TMap : struct, IEntryMap
{
    public override void Map(ReadOnlySpan<double> xi, Span<double> x)
    {
        fixed (double* source = xi[..x.Length], target = x)
        {
            Loop.Each(new Mapping(map, source, target), x.Length);
        }
    }

    private readonly struct Mapping(TMap map, double* xi, double* x) : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j) where V : unmanaged, IRowLanes<V> => V.Store(x + j, map.Along(V.Load(xi + j), j));
    }
}
