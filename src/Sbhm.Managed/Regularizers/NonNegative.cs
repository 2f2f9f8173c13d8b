namespace Sbhm;

/// <summary>x ≥ 0.</summary>
public sealed class NonNegative : Regularizer
{
    internal override Mirror NewMirror(MirrorSetting setting) => new EntrywiseMirror<Everywhere<PositivePart>>(default);

    private readonly struct PositivePart : IUniformMap
    {
        [MethodImpl(AggressiveInlining)]
        public V Apply<V>(V xi) where V : unmanaged, ILanes<V> => V.Max(default, xi);
    }
}
