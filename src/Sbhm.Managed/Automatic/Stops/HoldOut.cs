namespace Sbhm.Engine.Automatic.Stops;

/// <summary>
/// When a few rows are kept out of the fit to score it, in place of a probe that would double the work.
/// </summary>
internal static class HoldOut
{
    // With fewer rows, the fit would lose more than the probe costs.
    private const int FewestRows = 40_000;

    // One row in so many is held out: as few as give enough of them.
    private const int FewestSpared = 20, MostSpared = 128, Enough = 20_000;

    // Rows that are held out share the model's error with their neighbours, so they see it fitted as a gain. In a
    // volume more of x lies on edges, where that error is.
    private const double MarginShare = 0.2, VolumeMarginShare = 0.6;

    /// <summary>Without total variation, the error of such rows is least far too late.</summary>
    public static bool Suits(Problem problem, StopRule stop) => stop.EstimatesRisk
        && problem is { Regularizer: TotalVariation, NoiseShares.IsEmpty: true, Data.UsedRows: >= FewestRows };

    public static int OneIn(int rows) => Math.Clamp(rows / Enough, FewestSpared, MostSpared);

    public static PathKind Path(int count, bool isVolume) =>
        new(1, isVolume ? VolumeMarginShare : MarginShare, IsDense: false) { HeldOut = count };

    /// <summary>The same for every column and seed, among those that have a weight.</summary>
    public static Buffer<int> Rows(ReadOnlySpan<double> weights, Arena arena)
    {
        var (generator, every, rows) = (new Generator(5), OneIn(weights.Length), new NativeList<int>(arena));
        for (int first = 0; first + every <= weights.Length; first += every)
        {
            if (first + generator.Below(every) is var row && weights[row] > 0)
            {
                rows.Add(row);
            }
        }

        return rows.Buffer;
    }
}
