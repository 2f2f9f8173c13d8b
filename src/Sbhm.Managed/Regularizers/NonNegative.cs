namespace Sbhm;

/// <summary>x ≥ 0.</summary>
public sealed class NonNegative : Regularizer
{
    internal override string Description => "NonNegative: x ≥ 0";

    internal override Kinks? KinksOf(int unknown) => new(0, double.PositiveInfinity, true);

    internal override GridPrior? OnGrid(GridLayout layout) => new(Bounds.NonNegative);

    internal override Mirror NewMirror(MirrorSetting setting) => new EntrywiseMirror<Everywhere<PositivePart>>(default);
}
