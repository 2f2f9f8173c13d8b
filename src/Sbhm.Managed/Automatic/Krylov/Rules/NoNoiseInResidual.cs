namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>
/// Where nearly every row can be fitted, cross-validation cannot tell noise from exact data. A likelihood-ratio test
/// on the residual can: is it alike in all directions, as noise is, or in proportion to σ, as unfitted signal is?
/// </summary>
internal static class NoNoiseInResidual
{
    // The falls in deviance that show noise: with its level free, which chance passes a few times in a thousand, and
    // with nothing but noise. Both double where a probe has only estimated the directions.
    private const double SomeNoise = 8, OnlyNoise = 3;

    public static bool Shows(ScoredPath path, PathFacts facts) =>
        !path.BelievesNoise && facts.IsWide && (facts.FitsExactly || !facts.IsExhausted) && path.FitsNearlyAll
            && !ShowsNoise(path, facts.IsExhausted);

    private static bool ShowsNoise(ScoredPath scored, bool isExhausted)
    {
        double Tested(double time) => scored.Path.At(time).ResidualDof - (isExhausted ? scored.Path.Unreached : 0);
        double time = scored.Best.Time;
        while (time > 0 && Tested(time) < Chance.FewestResidualDof)
        {
            time = time > scored.FirstTime ? time / ScoredPath.TimeFactor : 0;
        }

        // The best point's residual still holds some signal, so a later one may show the noise better.
        for (; !ShowsNoiseAt(scored, time, isExhausted); time = Math.Max(scored.FirstTime, 2 * time))
        {
            if (2 * time > scored.End || Tested(2 * time) < 2 * Chance.FewestResidualDof)
            {
                return false;
            }
        }

        return true;
    }

    private static bool ShowsNoiseAt(ScoredPath scored, double time, bool isExhausted)
    {
        var path = scored.Path;
        double signal = path.ResidualDeviance(time, 1 / scored.End, !isExhausted), least = signal, noise = signal;
        for (double floor = 2 / scored.End; floor < 100 * scored.Top; floor *= 2)
        {
            least = Math.Min(least, noise = path.ResidualDeviance(time, floor, !isExhausted));
        }

        double scatter = path.IsProbed && !path.IsExact ? 2 : 1;
        return signal - least > scatter * SomeNoise || (scored.Data.Rows >= 2 * Chance.FewestResidualDof
            && signal - noise > scatter * OnlyNoise);
    }
}
