using System.Numerics;

namespace Sbhm;

/// <summary>Turns a camera's images into a scan's y.</summary>
public static class LineIntegrals
{
    /// <summary>y = −log((counts − dark) / (flat − dark)), and 0 where that has no value.</summary>
    /// <param name="counts">The images, one after another.</param>
    /// <param name="pixels">Those of one image.</param>
    /// <param name="flat">Images without the sample, which are averaged; or one number.</param>
    /// <param name="dark">The same without the beam; empty for none.</param>
    /// <param name="y">As long as the counts.</param>
    /// <param name="mask">The same. It becomes true where y has a value, as <see cref="SolveOptions.Mask"/> takes
    /// it.</param>
    public static void Compute<T>(
        ReadOnlySpan<T> counts, int pixels, ReadOnlySpan<T> flat, ReadOnlySpan<T> dark, Span<float> y, Span<bool> mask)
        where T : INumber<T>
    {
        using var arena = new Arena();
        Require.Dimension(pixels, "pixels");
        Compute(counts, Mean(flat, pixels, "flat", arena), Mean(dark.IsEmpty ? [T.Zero] : dark, pixels, "dark", arena),
            y, mask, new());
    }

    internal static Buffer<double> Mean<T>(ReadOnlySpan<T> images, int pixels, string name, Arena arena)
        where T : INumber<T>
    {
        Require.That(images.Length == 1 || (!images.IsEmpty && images.Length % pixels == 0), name,
            $"has {images.Length} entries, but needs one, or whole images of {pixels}");
        var (mean, count) = (arena.New<double>(pixels), Math.Max(1, images.Length / pixels));
        for (int k = 0; k < count * pixels; k++)
        {
            mean[k % pixels] += double.CreateTruncating(images[Math.Min(k, images.Length - 1)]);
        }

        for (int pixel = 0; pixel < pixels; pixel++)
        {
            mean[pixel] /= count;
        }

        return mean;
    }

    internal static void Compute<T>(
        ReadOnlySpan<T> counts, ReadOnlySpan<double> flat, ReadOnlySpan<double> dark, Span<float> y, Span<bool> mask,
        Poller poller)
        where T : INumber<T>
    {
        Require.That(!counts.IsEmpty && counts.Length % flat.Length == 0, "counts",
            $"has {counts.Length} entries, but needs whole images of {flat.Length}");
        Require.Length(y.Length, counts.Length, "y", "count");
        Require.Length(mask.Length, counts.Length, "mask", "count");
        bool hasBeam = false;
        for (int pixel = 0; pixel < flat.Length; pixel++)
        {
            hasBeam |= flat[pixel] > dark[pixel];
        }

        Require.That(hasBeam, "flat", "is nowhere above dark; the two may be swapped");
        for (int first = 0; first < counts.Length; first += flat.Length)
        {
            poller.Poll();
            for (int pixel = 0; pixel < flat.Length; pixel++)
            {
                double passed = double.CreateTruncating(counts[first + pixel]) - dark[pixel];
                double value = passed > 0 ? Math.Log((flat[pixel] - dark[pixel]) / passed) : double.NaN;
                (y[first + pixel], mask[first + pixel]) = double.IsFinite(value) ? ((float)value, true) : (0, false);
            }
        }
    }
}
