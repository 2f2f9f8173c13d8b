namespace Sbhm;

/// <summary>
/// 2-D total-variation denoising by Beck and Teboulle's fast gradient projection (2009). ξ moves little between
/// steps, so each call starts from the last one's dual field.
/// </summary>
internal sealed unsafe class ImageDenoiser : Mirror
{
    private const double RelativeError = 1e-6;

    private readonly int pixels, mostIterations;
    private readonly bool isAdaptive;
    private readonly Pulse pulse;
    private readonly ImageDual dual;
    private readonly ImageDual.Field field, ahead, trial, trialAhead;
    private readonly Buffer<double> image;
    private long tally;

    public ImageDenoiser(int height, int width, double beta, double floor, MirrorSetting setting)
    {
        (pixels, isAdaptive, pulse) = (height * width, setting.IsAdaptive, setting.Pulse);
        mostIterations = isAdaptive ? 50 : IterationsPerMap(pixels, isAdaptive: false);
        double* Padded() => setting.Arena.Allocate<double>(pixels + width + 16L) + ((width + 7) & ~7);
        ImageDual.Field NewField() => new(Padded(), Padded());
        (field, ahead, trial, trialAhead) = (NewField(), NewField(), NewField(), NewField());
        image = new(Padded(), pixels);
        double* hasRight = Padded();
        for (int j = 0; j < pixels; j++)
        {
            hasRight[j] = j % width == width - 1 ? 0 : 1;
        }

        dual = new(height, width, beta, floor, hasRight);
    }

    /// <summary>At most. A small image can afford to be nearly exact.</summary>
    public static int IterationsPerMap(int pixels, bool isAdaptive) =>
        isAdaptive ? 4 : Math.Max(30, 500_000 / (pixels + 200));

    public override void Map(ReadOnlySpan<double> xi, Span<double> x)
    {
        if (!isAdaptive)
        {
            Peek(xi, x);
            Copy(trial, field);
            return;
        }

        // Automatic mode lets the field trail ξ: a few iterations per call, with momentum that carries over.
        fixed (double* source = xi, target = x)
        {
            for (int iteration = 0; iteration < IterationsPerMap(pixels, isAdaptive: true); iteration++)
            {
                dual.Primal(source, ahead, image.Pointer);
                dual.Ascend(image.Pointer, field, ahead, momentum: 0.8);
            }

            dual.Primal(source, field, target);
        }
    }

    public override void Peek(ReadOnlySpan<double> xi, Span<double> x)
    {
        Copy(field, trial);
        Copy(field, trialAhead);
        fixed (double* source = xi)
        {
            double allowedGap = RelativeError * RelativeError * Vectors.SquaredNorm(xi) / 2;
            for (int iteration = 0; ; iteration++)
            {
                if (iteration % 10 == 0)
                {
                    dual.Primal(source, trial, image.Pointer);
                    if (iteration >= mostIterations || !(dual.Gap(image.Pointer, trial) > allowedGap))
                    {
                        break;
                    }
                }

                pulse.Count(ref tally, 4L * pixels);
                dual.Primal(source, trialAhead, image.Pointer);
                dual.Ascend(image.Pointer, trial, trialAhead, iteration / (iteration + 3.0));
            }
        }

        image.Span.CopyTo(x);
    }

    private void Copy(ImageDual.Field from, ImageDual.Field to)
    {
        new Span<double>(from.Right, pixels).CopyTo(new(to.Right, pixels));
        new Span<double>(from.Down, pixels).CopyTo(new(to.Down, pixels));
    }
}
