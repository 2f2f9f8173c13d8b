namespace Sbhm.Engine.Operators.Tomography;

/// <summary>
/// The detector's offsets as y shows them: columns that stand out from both neighbours in all quarters of the scan, and
/// are no wall of a round sample.
/// </summary>
internal sealed class Stripes
{
    private const int Sectors = 4;

    // The root mean square of the stripes that white offsets of 1 show.
    private const double Gain = 0.88;

    private readonly Table<double>[] totals = new Table<double>[Sectors], weights = new Table<double>[Sectors];

    /// <summary>For a multiple of y, with the weights of its rows.</summary>
    public Stripes(DetectorLayout detector, ReadOnlySpan<double> y, double factor, ReadOnlySpan<double> rowWeights,
        Arena arena)
    {
        using var scratch = new Arena();
        var (order, total, weight) =
            (detector.ViewsByAngle(scratch), detector.NewLines(scratch), detector.NewLines(arena));
        for (int sector = 0; sector < Sectors; sector++)
        {
            (totals[sector], weights[sector]) = (detector.NewLines(scratch), detector.NewLines(scratch));
            for (var (place, end) = new Part(sector, Sectors).Of(order.Length); place < end; place++)
            {
                detector.AddView(order[place], y, rowWeights, totals[sector], weights[sector]);
            }

            Vectors.AddScaled(total.Flat, total.Flat, factor, totals[sector].Flat);
            Vectors.AddScaled(weight.Flat, weight.Flat, 1, weights[sector].Flat);
        }

        Filter = new(detector, total, weight, arena);
        bool canTell = detector.Views >= Sectors * Sectors;
        var shared = scratch.New<double>(detector.Detectors);
        (Size, Chance) =
            canTell ? (factor * Measure(shared, 1), factor * Measure(shared, -1)) : (double.NaN, double.NaN);
    }

    public RingFilter Filter { get; }

    /// <summary>The offsets' root mean square; NaN if there are too few views.</summary>
    public double Size { get; }

    /// <summary>The same with every other quarter negated, which leaves what noise and edges give by chance.</summary>
    public double Chance { get; }

    /// <summary>Fitting offsets that are not there could only take detail from x.</summary>
    public bool AreAbsent => Size <= 4 * Chance;

    private double Measure(Span<double> shared, double sign)
    {
        double square = 0;
        for (int line = 0; line < totals[0].Rows; line++)
        {
            for (int sector = 0; sector < Sectors; sector++)
            {
                double Mean(int j) => totals[sector][line][j] / weights[sector][line][j];
                for (int j = 1; j < shared.Length - 1; j++)
                {
                    double bend = (sector % 2 == 0 ? 1 : sign) * (Mean(j - 1) - 2 * Mean(j) + Mean(j + 1));
                    shared[j] = sector == 0 ? bend : shared[j] * bend > 0 ? Math.MinMagnitude(shared[j], bend) : 0;
                }
            }

            // A stripe bends the mean one way, and both its neighbours the other. An edge bends only one of those.
            for (int j = 1; j < shared.Length - 1; j++)
            {
                bool isStripe =
                    shared[j] * shared[j - 1] < 0 && shared[j] * shared[j + 1] < 0 && !Filter.IsRound(line)[j];
                double size = Math.MinMagnitude(shared[j] / 2, Math.MinMagnitude(shared[j - 1], shared[j + 1]));
                square += isStripe ? size * size : 0;
            }
        }

        return Math.Sqrt(square / totals[0].Flat.Length) / Gain;
    }
}
