namespace Sbhm.Engine.Algebra;

/// <summary>
/// The space of x: its quadrature weights w (empty for ones), and whether its norm is L¹ rather than L².
/// </summary>
internal sealed class Space(Buffer<double> weights, Buffer<double> inverseWeights, bool isL1)
{
    public Buffer<double> Weights => weights;

    public Buffer<double> InverseWeights => inverseWeights;

    public bool IsL1 => isL1;

    /// <summary>‖a − b‖, where an empty b is zero.</summary>
    public double Distance(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int j = 0; j < a.Length; j++)
        {
            double gap = Math.Abs(b.IsEmpty ? a[j] : a[j] - b[j]);
            sum += (weights.IsEmpty ? 1 : weights[j]) * (isL1 ? gap : gap * gap);
        }

        return isL1 ? sum : Math.Sqrt(sum);
    }
}
