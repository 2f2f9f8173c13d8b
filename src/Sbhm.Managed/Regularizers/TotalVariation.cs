namespace Sbhm;

/// <summary>
/// R = β·TV(x) + ½‖x‖², for a signal, an image or a volume of flat pieces. In the paper's mode x0 is the start of ξ.
/// </summary>
public sealed class TotalVariation : Regularizer
{
    // The default β, over the size of x and the longer side. TV moves a flat piece by about β over its radius, so β
    // must grow with the grid to keep its effect. A larger β changes the answer little, and takes longer.
    private const double SignalStrength = 0.25, ImageStrength = 0.05;

    // Without a budget: a small image can afford to be nearly exact, and a large one gets the least that converges.
    private const int PixelIterations = 500_000, PixelsOfOverhead = 200, FewestIterations = 30;

    // Fewer pixels than this gain little from 32 bits. Sizes further than this factor from x's would not fit them.
    private const double FewestRounded = 4000, WidestRange = 1e6;

    private readonly GridLayout layout;
    private readonly Bounds bounds;
    private readonly double? beta;

    /// <summary>A signal has a height of 1.</summary>
    /// <param name="height">Rows of the image.</param>
    /// <param name="width">Columns of the image.</param>
    /// <param name="beta">In the units of x; chosen from the data by default.</param>
    /// <param name="nonNegative">Whether also x ≥ 0.</param>
    public TotalVariation(int height, int width, double? beta = null, bool nonNegative = false)
        : this([height, width], beta, nonNegative ? Bounds.NonNegative : Bounds.None)
    {
    }

    /// <summary>A signal, with β chosen from the data.</summary>
    public TotalVariation(int length)
        : this(1, length)
    {
    }

    private TotalVariation(ReadOnlySpan<int> shape, double? beta, Bounds bounds)
    {
        Require.That(shape.Length is >= 1 and <= 3, "shape",
            $"TotalVariation takes 1 to 3 dimensions, not {shape.Length}");
        int[] sides = [1, 1, 1, .. shape.ToArray().Where(side => Require.Dimension(side, "shape") > 1)];
        (layout, this.bounds) = (new(sides[^3], sides[^2], sides[^1]), bounds);
        this.beta = beta is { } given ? Require.Positive(given, "beta") : null;
    }

    internal override string Description =>
        "TotalVariation: x is made of flat pieces" + (bounds == Bounds.None ? "" : $", and {bounds}");

    internal override ComplexData ComplexData =>
        bounds == Bounds.None ? ComplexData.NeedsRealUnknowns : ComplexData.MakesUnknownsReal;

    internal override bool ActsByEntry => false;

    internal override bool NeedsScale => true;

    internal override double Delay => IsSignal ? Math.Max(1, SignalStrength * layout.Entries) : 1;

    /// <summary>Clipping the exact answer for a signal is right only where all its bounds are the same.</summary>
    private bool IsSignal => layout.Lines == 1 && bounds.Length == 1;

    /// <summary>On a row-major grid of up to three axes, within bounds.</summary>
    /// <param name="shape">Such as <see cref="Operator.XShape"/>.</param>
    /// <param name="beta">In the units of x; chosen from the data by default.</param>
    /// <param name="lower">None, one for all entries, or one for each. It is copied.</param>
    /// <param name="upper">The same. Equal bounds of 0 outside an object give its support.</param>
    public static TotalVariation OfShape(
        IReadOnlyList<int> shape, double? beta = null, ReadOnlySpan<double> lower = default,
        ReadOnlySpan<double> upper = default) => new(
            [.. Require.NotNull(shape, nameof(shape))], beta, lower.IsEmpty && upper.IsEmpty
                ? Bounds.None
                : new(lower.IsEmpty ? Bounds.None.Lower : lower, upper.IsEmpty ? Bounds.None.Upper : upper));

    /// <summary>At most.</summary>
    internal static int IterationsPerMap(int pixels, MapBudget? budget) =>
        budget?.PerStep ?? Math.Max(FewestIterations, PixelIterations / (pixels + PixelsOfOverhead));

    internal override double Cost(int unknowns, MapBudget? budget) =>
        unknowns * (IsSignal ? 16.0 : (AllowsSingle(budget) ? 2.5 : 4.0) * IterationsPerMap(unknowns, budget));

    internal override void Check(int unknowns, Space space)
    {
        RequireGrid((double)layout.Depth * layout.Height * layout.Width, unknowns, space, nameof(TotalVariation));
        bounds.Check(unknowns, "it");
    }

    internal override Regularizer Fitted(IReadOnlyList<int> xShape, ReadOnlySpan<int> free) =>
        UnlessTransposed([layout.Depth, layout.Height, layout.Width], xShape);

    internal override Regularizer Fixed(double? beta, double? length) =>
        new TotalVariation([layout.Depth, layout.Height, layout.Width], beta, bounds);

    internal override GridPrior? OnGrid(GridLayout grid) => grid == layout ? new(bounds, this) : null;

    /// <summary>For an x of this size, where the map can keep up with so many times that.</summary>
    internal double Strength(double scale, double? most)
    {
        double relative = (layout.Lines == 1 ? SignalStrength : ImageStrength)
            * Math.Max(layout.Depth, Math.Max(layout.Height, layout.Width));
        return beta ?? Math.Max(1e-140, (IsSignal ? relative : Math.Min(relative, most ?? relative)) * scale);
    }

    /// <summary>Its map may write x over ξ.</summary>
    internal override Mirror NewMirror(MirrorSetting setting)
    {
        var (strength, prior) = (Strength(setting.Scale, setting.Budget?.Strength), new GridPrior(bounds, this));
        return IsSignal ? new SignalDenoiser(strength, bounds, setting) { Beta = strength }
            : AllowsSingle(setting.Budget) && Math.Abs(Math.Log(strength / setting.Scale)) < Math.Log(WidestRange)
            ? new ImageDenoiser<float>(layout, prior, strength, setting.Scale, setting) { Beta = strength }
            : new ImageDenoiser<double>(layout, prior, strength, 1, setting) { Beta = strength };
    }

    private bool AllowsSingle(MapBudget? budget) => budget is { AllowsSingle: true } && layout.Entries >= FewestRounded;

    private sealed class SignalDenoiser(double beta, Bounds bounds, MirrorSetting setting) : Mirror
    {
        private readonly SignalDenoising denoising = new(setting.Unknowns, beta, bounds[0].Low, setting.Arena);

        public override void Map(ReadOnlySpan<double> xi, Span<double> x)
        {
            denoising.Apply(xi, x);
            bounds.Confine(x);
        }

        public override void WarmStart(Span<double> start)
        {
            double before = 0;
            for (int j = 0; j < start.Length; j++)
            {
                double after = j + 1 < start.Length ? beta * Math.Sign(start[j + 1] - start[j]) : 0;
                (start[j], before) = (start[j] - after + before, after);
            }
        }
    }
}
