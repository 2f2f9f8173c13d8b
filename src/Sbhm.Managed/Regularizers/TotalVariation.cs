namespace Sbhm;

/// <summary>R = β·TV(x) + ½‖x‖², for a signal or an image of flat pieces. Here x0 is the start of ξ.</summary>
public sealed class TotalVariation : Regularizer
{
    // The default β, over the size of x and the longer side. TV moves a flat piece by about β over its radius, so β
    // must grow with the grid to keep its effect. A larger β changes the answer little, and takes longer.
    private const double SignalStrength = 0.25, ImageStrength = 0.05;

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

    internal override double Cost(int unknowns, MapBudget? budget) =>
        4.0 * unknowns * (IsSignal ? 4 : ImageDenoiser.IterationsPerMap(unknowns, budget));

    internal override void Check(int unknowns, Space space)
    {
        Require.That((long)height * width == unknowns, "regularizer",
            $"its shape holds {(long)height * width} entries but A has {unknowns} columns");
        Require.That(
            space.Weights.IsEmpty, "quadrature", "cannot be used with TotalVariation, which assumes an even grid");
    }

    internal override Mirror NewMirror(MirrorSetting setting)
    {
        double floor = nonNegative ? 0 : double.NegativeInfinity;

        double relative = (IsSignal ? SignalStrength : ImageStrength) * Math.Max(height, width);
        relative = IsSignal ? relative : Math.Min(relative, setting.Budget?.Strength ?? relative);
        double strength = beta ?? Math.Max(1e-140, relative * setting.Scale);
        return IsSignal
            ? new SignalDenoiser(new(setting.Unknowns, strength, floor, setting.Arena)) { Beta = strength }
            : new ImageDenoiser(height, width, strength, floor, setting) { Beta = strength };
    }

    private sealed class SignalDenoiser(SignalDenoising denoising) : Mirror
    {
        public override void Map(ReadOnlySpan<double> xi, Span<double> x) => denoising.Apply(xi, x);
    }
}
