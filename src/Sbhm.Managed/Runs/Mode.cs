namespace Sbhm.Engine.Runs;

/// <summary>How the runs on a problem start and end. Only automatic mode reviews its answers.</summary>
internal sealed record Mode(ILauncher Launcher, StopRule Stop, Reviewer? Reviewer)
{
    public bool IsAutomatic => Reviewer is not null;

    /// <summary><paramref name="column"/> matters only where each has a noise profile of its own.</summary>
    public static Mode Choose(Problem problem, int column, int runs, Arena arena, Poller poller)
    {
        var (stop, isAutomatic) = (problem.Choices.Stop ?? DefaultStop(problem), problem.Choices.IsAutomatic);
        bool weighsNoise = stop.EstimatesRisk || stop is Discrepancy;
        Require.That(problem.Choices.Outliers != true || (isAutomatic && weighsNoise),
            "outliers", "are found only in automatic mode, by the default stop, CrossValidation or Discrepancy");
        Require.That(problem.Choices.Smoothing == 1 || weighsNoise, "smoothing",
            "moves the end that a rule has chosen, so it needs noisy data and the default stop, CrossValidation or "
            + "Discrepancy");
        var launcher = Automatic.Routes.Launcher.For(problem, new(stop, column) { Runs = runs }, arena, poller);
        return new(launcher, stop, isAutomatic ? new(problem, stop, launcher.Weights, arena, poller) : null);
    }

    private static StopRule DefaultStop(Problem problem) =>
        problem.Choices.Sampling is { Order: SamplingOrder.Path } path ? new Sbhm.Steps(path.Length)
        : problem.Choices.SkipTau is { } tau ? new Discrepancy(tau)
        : problem.Noise is { IsZero: true } ? new Tolerance(Math.Sqrt(DataSummary.ExactFit))
        : new LeastRisk();
}
