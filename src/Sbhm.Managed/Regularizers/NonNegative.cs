namespace Sbhm;

/// <summary>x ≥ 0.</summary>
public sealed class NonNegative : Regularizer
{
    internal override Mirror NewMirror(MirrorSetting setting) => new EntrywiseMirror<Everywhere<PositivePart>>(default);
}
