namespace Sbhm;

/// <summary>R = β·TV(x) + ½‖x‖², for a signal or an image of flat pieces. Here x0 is the start of ξ.</summary>
public sealed class TotalVariation : Regularizer
{
    private readonly int height, width;
    private readonly double? beta;
    private readonly bool nonNegative;

    /// <summary>A signal has a height of 1.</summary>
    /// <param name="height">Rows of the image.</param>
    /// <param name="width">Columns of the image.</param>
    /// <param name="beta">In the units of x; chosen from the data by default.</param>
    /// <param name="nonNegative">Whether also x ≥ 0.</param>
    public TotalVariation(int height, int width, double? beta = null, bool nonNegative = false)
    {
        (this.height, this.width) = (Require.Dimension(height, "shape"), Require.Dimension(width, "shape"));
        this.beta = beta is { } given ? Require.Positive(given, "beta") : null;
        this.nonNegative = nonNegative;
    }

    internal override ComplexData ComplexData =>
        nonNegative ? ComplexData.MakesUnknownsReal : ComplexData.NeedsRealUnknowns;

    internal override bool ActsByEntry => false;

    internal override bool NeedsScale => beta is null;

    private bool IsSignal => Math.Min(height, width) == 1;

    internal override double Cost(int unknowns, bool isAdaptive) =>
        4.0 * unknowns * (IsSignal ? 4 : ImageDenoiser.IterationsPerMap(unknowns, isAdaptive));

    internal override void Check(int unknowns, Geometry geometry)
    {
        Require.That((long)height * width == unknowns, "regularizer",
            $"its shape holds {(long)height * width} entries but A has {unknowns} columns");
        Require.That(
            geometry.Weights.IsEmpty, "quadrature", "cannot be used with TotalVariation, which assumes an even grid");
    }

    internal override Mirror NewMirror(MirrorSetting setting)
    {
        double floor = nonNegative ? 0 : double.NegativeInfinity;

        // TV moves a flat piece by about β over its radius, so β must grow with the grid to keep its effect.
        // A larger β changes the answer little, and takes longer.
        double strength = beta ?? Math.Max(1e-140, (IsSignal ? 0.25 : 0.05) * setting.Scale * Math.Max(height, width));
        return IsSignal
            ? new SignalDenoiser(setting.Unknowns, strength, floor, setting.Arena) { Beta = strength }
            : new ImageDenoiser(height, width, strength, floor, setting) { Beta = strength };
    }
}
