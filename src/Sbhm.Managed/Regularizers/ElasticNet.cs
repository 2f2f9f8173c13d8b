namespace Sbhm;

/// <summary>R = β‖x‖₁ + ½‖x‖², for an x with few non-zeros.</summary>
/// <param name="beta">In the units of x. The larger it is beside x's largest entry, the sparser the fit.</param>
public sealed class ElasticNet(double beta) : Regularizer
{
    private readonly double beta = Require.NonNegative(beta, "beta");

    /// <summary>With β chosen from each column of y.</summary>
    public ElasticNet()
        : this(0) => ChoosesBeta = true;

    internal bool ChoosesBeta { get; }

    internal override string Description => "ElasticNet: x has few non-zeros";

    internal override ComplexData ComplexData => ComplexData.NeedsRealUnknowns;

    internal override Regularizer Fixed(double? beta, double? length) => new ElasticNet(beta ?? this.beta);

    internal override Kinks? KinksOf(int unknown) => new(-beta, beta, false);

    internal override void ToDual(Span<double> start)
    {
        foreach (ref double entry in start)
        {
            entry += beta * Math.Sign(entry);
        }
    }

    internal override GridPrior? OnGrid(GridLayout layout) => new(new([-beta], [beta])) { Shrinks = true };

    internal override Mirror NewMirror(MirrorSetting setting) =>
        new EntrywiseMirror<Everywhere<Shrink>>(new(new(-beta, beta))) { Beta = beta };
}
