namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>The two products of a matrix-free A do not belong together.</summary>
internal sealed class WrongAdjoint() : CautionRule(Doubts.WrongAdjoint)
{
    /// <summary>Above the rounding of single precision.</summary>
    public const double LargestGap = 1e-4;

    public override double? Find(Fit fit) => fit.AdjointGap > LargestGap ? fit.AdjointGap : null;

    public override string Describe(double found, in Findings findings) =>
        $"<A x, y> and <x, A* y> differ by {found:G2} of their size; the adjoint must be the conjugate "
        + "transpose of the forward product, also at the edges";
}
