namespace Sbhm;

/// <summary>
/// No regularization: the x of least residual, whatever the units of A's columns. Of several, it is the one of least
/// norm.
/// </summary>
public sealed class LeastSquares : StopRule
{
    internal override bool FitsData => true;
}
