namespace Sbhm.Engine.Operators.Tomography;

/// <summary>
/// Takes the detector's offsets out of a mean over the views. They are rough along the detector, so the mean is split
/// into bands of detail. A sample that is round about the axis has detail there too, but on both sides of the axis;
/// where y shows that, all but a typical offset is left to x.
/// </summary>
internal sealed class RingFilter
{
    // The widest reaches over about 30 detectors. Wider rings hardly show.
    private const int Bands = 4;

    // Of the typical offset: detail above the first on both sides of the axis is the sample's, and there an offset may
    // only be as large as the second.
    private const double Round = 3, Plausible = 1.5;

    private readonly double typical;
    private readonly DetectorLayout detector;
    private readonly Table<bool> isRound;
    private readonly Table<double> bands, weights;
    private readonly Buffer<double> smoother;

    /// <summary>Both tables have a row for each line: Σ w y and Σ w over the views. The second is kept.</summary>
    public RingFilter(DetectorLayout detector, Table<double> totals, Table<double> weights, Arena arena)
    {
        (this.detector, this.weights, smoother) = (detector, weights, arena.New<double>(detector.Detectors));
        (isRound, bands) =
            (arena.NewTable<bool>(detector.Lines * Bands, weights.Width),
                arena.NewTable<double>(Bands + 1, weights.Width));
        using var scratch = new Arena();
        var finest = scratch.NewTable<double>(detector.Lines, weights.Width);
        for (int line = 0; line < detector.Lines; line++)
        {
            Split(totals[line], weights[line], 1)[0].Span.CopyTo(finest[line]);
        }

        typical = Robust.Deviation(
            finest.Flat.Length, at => weights.Flat[at] > 0 ? finest.Flat[at] : double.NaN, scratch) / Gains[0];
        for (int line = 0; line < detector.Lines; line++)
        {
            Split(totals[line], weights[line], Bands);
            for (int band = 0; band < Bands; band++)
            {
                MarkRound(line, band, Round * typical * Gains[band]);
            }
        }
    }

    /// <summary>The standard deviation of each band, for white noise of 1.</summary>
    private static ReadOnlySpan<double> Gains => [0.723, 0.285, 0.178, 0.122];

    /// <summary>Σ w over the views, for each line.</summary>
    public Table<double> Weights => weights;

    /// <summary>Where the finest detail of a line is the sample's.</summary>
    public ReadOnlySpan<bool> IsRound(int line) => isRound[line * Bands];

    /// <summary>Turns a line of Σ w r into the offsets that it holds.</summary>
    public void Extract(int line, Span<double> totals)
    {
        Split(totals, weights[line], Bands);
        totals.Clear();
        for (int band = 0; band < Bands; band++)
        {
            ReadOnlySpan<double> detail = bands[band];
            ReadOnlySpan<bool> isLimited = isRound[line * Bands + band];
            double most = Plausible * typical * Gains[band];
            for (int j = 0; j < totals.Length; j++)
            {
                totals[j] += isLimited[j] ? Math.Clamp(detail[j], -most, most) : detail[j];
            }
        }
    }

    /// <summary>
    /// The first bands of a mean, by Starck and Murtagh's wavelet transform with holes. They are zero where a detector
    /// has no weight, and valid until the next call.
    /// </summary>
    private Table<double> Split(ReadOnlySpan<double> totals, ReadOnlySpan<double> sums, int count)
    {
        ReadOnlySpan<double> taps = [1, 4, 6, 4, 1];
        Span<double> smooth = bands[Bands], next = smoother;
        for (int j = 0; j < smooth.Length; j++)
        {
            smooth[j] = sums[j] > 0 ? totals[j] / sums[j] : 0;
        }

        for (int band = 0; band < count; band++)
        {
            Span<double> detail = bands[band];
            for (int j = 0; j < smooth.Length; j++)
            {
                double sum = 0, weight = 0;
                for (int tap = 0, at = j - (2 << band); tap < taps.Length && sums[j] > 0; tap++, at += 1 << band)
                {
                    if ((uint)at < (uint)smooth.Length && sums[at] > 0)
                    {
                        (sum, weight) = (sum + taps[tap] * smooth[at], weight + taps[tap]);
                    }
                }

                detail[j] = smooth[j] - (next[j] = weight > 0 ? sum / weight : 0);
            }

            next.CopyTo(smooth);
        }

        return bands;
    }

    /// <summary>Where the mirror image is off the detector, one side must do.</summary>
    private void MarkRound(int line, int band, double limit)
    {
        var (detail, marks) = (bands[band], isRound[line * Bands + band]);
        bool Stands(double place)
        {
            bool stands = place < 0 || place > detail.Length - 1;
            for (int j = (int)Math.Max(0, Math.Round(place) - (1 << band));
                !stands && j <= Math.Min(detail.Length - 1, Math.Round(place) + (1 << band)); j++)
            {
                stands = Math.Abs(detail[j]) > limit;
            }

            return stands;
        }

        for (int j = 0; j < marks.Length; j++)
        {
            marks[j] = Stands(j) && Stands(2 * detector.Centers[line] - j);
        }
    }
}
