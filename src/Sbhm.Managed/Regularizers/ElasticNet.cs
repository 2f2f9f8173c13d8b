namespace Sbhm;

/// <summary>R = β‖x‖₁ + ½‖x‖², for an x with few non-zeros.</summary>
/// <param name="beta">In the units of x. A few times its largest entry gives the sparsest fit.</param>
public sealed class ElasticNet(double beta) : Regularizer
{
    private readonly double beta = Require.NonNegative(beta, "beta");

    internal override ComplexData ComplexData => ComplexData.NeedsRealUnknowns;

    internal override void ToDual(Span<double> start)
    {
        foreach (ref double entry in start)
        {
            entry += beta * Math.Sign(entry);
        }
    }

    internal override Mirror NewMirror(MirrorSetting setting) =>
        new EntrywiseMirror<Everywhere<Shrink>>(new(new(-beta, beta))) { Beta = beta };

    private readonly struct Shrink(double low, double high) : IUniformMap
    {
        [MethodImpl(AggressiveInlining)]
        public V Apply<V>(V xi) where V : unmanaged, ILanes<V> =>
            xi - V.Min(V.Broadcast(high), V.Max(V.Broadcast(low), xi));
    }
}
