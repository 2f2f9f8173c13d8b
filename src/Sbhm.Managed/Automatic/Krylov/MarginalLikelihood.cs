namespace Sbhm.Engine.Automatic.Krylov;

internal static class MarginalLikelihood
{
    // The steps before the likelihood is first looked at.
    private const int FirstLikelihoodSteps = 12;

    /// <summary>
    /// −2 log likelihood of y if x and the noise are white, at the likeliest ratio of their sizes. The basis grows
    /// until that is well within it, or for so many steps.
    /// </summary>
    public static double Deviance(WeightedMap map, ReadOnlySpan<double> y, DataSummary data, int mostSteps)
    {
        using var arena = new Arena();
        var basis = new KrylovBasis(map, y, KrylovUse.Nodes, arena);
        var count = new DirectionCount(map, basis, data, arena);
        for (int steps = FirstLikelihoodSteps; ; steps += steps / 2)
        {
            while (!basis.IsExhausted && basis.Count < Math.Min(steps, mostSteps)
                && (basis.Count == 0 || !map.Poller.IsOutOfTime))
            {
                map.Poller.Poll();
                basis.Grow();
            }

            (double Deviance, double Ratio) best = (double.PositiveInfinity, 0);
            var path = count.Path();
            for (double ratio = Math.Min(1, count.End); ratio <= count.End
                && ratio > 0; ratio *= CheckCadence.UsualGrowth)
            {
                best = path.Deviance(ratio, data.Rows) is var deviance && deviance < best.Deviance ? (deviance, ratio)
                    : best;
            }

            if (basis.IsExhausted || basis.Count >= mostSteps || map.Poller.IsOutOfTime
                || basis.Time > Stop.Patience * best.Ratio)
            {
                return best.Deviance;
            }
        }
    }
}
