namespace Sbhm.Engine.Regularizers;

/// <summary>
/// 2-D total-variation denoising by Beck and Teboulle's fast gradient projection (2009). ξ moves little between
/// steps, so each call starts from the last one's dual field.
/// </summary>
internal sealed class ImageDenoiser : Mirror
{
    private const double RelativeError = 1e-6;

    // Without a budget: a small image can afford to be nearly exact, and a large one gets the least that converges.
    private const int PixelIterations = 500_000, PixelsOfOverhead = 200, FewestIterations = 30;

    // The duality gap costs about one iteration.
    private const int IterationsPerGap = 10;

    private const double PlainStep = 1.92 * ImageDual.SafeStep;

    private readonly int mostIterations;
    private readonly MapBudget? budget;
    private readonly Poller poller;
    private readonly ImageDual dual;
    private readonly ImageDual.Field field, trial, trialAhead;
    private readonly Buffer<double> image;
    private long tally;

    public ImageDenoiser(int height, int width, double beta, double floor, MirrorSetting setting)
    {
        (budget, poller) = (setting.Budget, setting.Poller);
        mostIterations = budget?.PerReading ?? IterationsPerMap(height * width, null);
        dual = new(height, width, beta, floor, setting.Arena);
        ImageDual.Field NewField() => dual.NewField(setting.Arena);
        (field, trial, trialAhead) = (NewField(), NewField(), NewField());
        image = dual.NewImage(setting.Arena);
    }

    /// <summary>At most.</summary>
    public static int IterationsPerMap(int pixels, MapBudget? budget) =>
        budget?.PerStep ?? Math.Max(FewestIterations, PixelIterations / (pixels + PixelsOfOverhead));

    public override void Map(ReadOnlySpan<double> xi, Span<double> x)
    {
        if (budget is not { } fixedEffort)
        {
            Peek(xi, x);
            dual.Copy(trial, field);
            return;
        }

        // Momentum here would overshoot in time with that of the steps, and the two would drive each other apart.
        for (int iteration = 0; iteration < fixedEffort.PerStep; iteration++)
        {
            dual.Primal(xi, field, image);
            dual.Ascend(image, field, field, momentum: 0, PlainStep);
        }

        dual.Primal(xi, field, x);
    }

    public override void Peek(ReadOnlySpan<double> xi, Span<double> x)
    {
        dual.Copy(field, trial);
        dual.Copy(field, trialAhead);
        double allowedGap = RelativeError * RelativeError * Vectors.SquaredNorm(xi) / 2;
        for (int iteration = 0; ; iteration++)
        {
            if (iteration % IterationsPerGap == 0)
            {
                dual.Primal(xi, trial, image);
                if (iteration >= mostIterations || !(dual.Gap(image, trial) > allowedGap))
                {
                    break;
                }
            }

            poller.Count(ref tally, 4L * image.Length);
            dual.Primal(xi, trialAhead, image);
            dual.Ascend(image, trial, trialAhead, iteration / (iteration + 3.0));
        }

        image.Span.CopyTo(x);
    }
}
