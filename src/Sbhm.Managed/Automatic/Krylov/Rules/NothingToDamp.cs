namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>Even the weakest direction is mostly fitted, so damping gains too little to be worth a bias.</summary>
internal static class NothingToDamp
{
    // σ²t of a direction that is three quarters fitted.
    private const double MostlyFitted = 1.4;

    public static bool Shows(in PathPoint best, ScoredPath path) => best.Time * path.Weakest > MostlyFitted;
}
