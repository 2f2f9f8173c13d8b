namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>Takes a <see cref="NoisePlateau"/> as the noise level, where the residual or x bears it out.</summary>
internal static class CorrelatedNoise
{
    // Where so many directions are fitted that the residual cannot bear a plateau out, x must rise by this factor.
    private const double TellingRise = 3.5;

    // Of ‖y‖²: a plateau that leaves more than this is signal.
    private const double MostNoise = 0.06;

    // Correlated noise is not this many times stronger than a residual that has most of the rows, and is white.
    private const double MostAboveWhite = 300;

    // A stated level that white noise bears out within this factor rules out a plateau that would leave its square.
    private const double BorneOut = 1.5;

    /// <summary>Whether the basis is too short to show a plateau that may be there.</summary>
    public static bool NeedsSteps(ScoredPath path, PathFacts facts) =>
        facts.MayHaveColour(path) && !facts.FitsMuch(path)
        && facts.Steps < Math.Min(KrylovFit.FewDirections,
            NoisePlateau.WindowEnd(path.Data.Rows - path.Best.ResidualDof));

    public static Diagnosis? Find(ScoredPath path, PathFacts facts)
    {
        if (!facts.MayHaveColour(path)
            || NoisePlateau.Find(path, level => Accepts(level, path, facts)) is not { } variance)
        {
            return null;
        }

        var (best, rows) = (path.BestFor(variance), path.Data.Rows);
        bool changesMuch = path.Path.SquaredNorm(path.Best.Time) > Weighting.Settled * path.Path.SquaredNorm(best.Time);
        bool isBorneOut = facts.Colour(path) > Chance.Deviations
            && rows - path.Best.ResidualDof < 2 * PathFacts.TellingShare * rows;
        return new(best, Ruling.CorrelatedNoise)
        {
            Variance = variance,
            DoubtfulPlateau = changesMuch && !isBorneOut ? variance * best.ResidualDof / best.Residual : null,
        };
    }

    private static bool Accepts(double level, ScoredPath path, PathFacts facts)
    {
        var (white, point, data) = (path.Best, path.BestFor(level), path.Data);
        double whiteLevel = white.Residual / Math.Max(white.ResidualDof, 0.5);
        bool isStatedLevel = Math.Abs(Math.Log(whiteLevel * data.Rows / data.StatedNoise ?? 0)) < Math.Log(BorneOut);
        bool isTooHigh = point.Residual >= MostNoise * data.Data
            || (isStatedLevel && point.Residual >= BorneOut * BorneOut * whiteLevel * data.Rows)
            || (level >= MostAboveWhite * whiteLevel && white.ResidualDof > data.Rows / 2.0
                && facts.ResidualCorrelation < PathFacts.Smooth);
        bool isVouchedFor = facts.Colour(path) > PathFacts.Suspect
            && data.Rows - white.ResidualDof < KrylovFit.FewDirections;
        return point.Time < white.Time && !isTooHigh
            && (isVouchedFor || PicardBands.Rise(path, point, white) > TellingRise);
    }
}
