namespace Sbhm.Engine.Runs;

/// <summary>
/// How the runs on a problem start and end. Only automatic mode revises its weights and reviews its fits.
/// </summary>
internal sealed record Mode(ILauncher Launcher, StopRule Stop, Weighting? Weighting)
{
    public bool IsAutomatic => Weighting is not null;

    /// <summary>The real rows that were left out as copies of others.</summary>
    public int Copies { get; private init; }

    public int ColumnsPerRun => Weighting is { StartsEachColumn: true } ? 1 : Launcher.ColumnsPerRun;

    /// <summary><paramref name="column"/> matters only where each has a noise profile of its own.</summary>
    public static Mode Choose(Problem given, int column, int runs, Arena arena, Poller poller)
    {
        var (stop, isAutomatic) = (given.Choices.Stop ?? DefaultStop(given), given.Choices.IsAutomatic);
        const string Rules = "the default stop, CrossValidation or Discrepancy";
        Require.That(given.Choices.Outliers != true || (isAutomatic && stop.WeighsNoise), "outliers",
            $"are found only in automatic mode, by {Rules}");
        Require.That(given.Choices.Smoothing == 1 || stop.WeighsNoise, "smoothing",
            $"moves the end that a rule has chosen, so it needs noisy data and {Rules}");
        Require.That(given is { Counts: null, Groups: null }
            || (isAutomatic && (stop.WeighsNoise || stop is LeastSquares)),
            given.Counts is null ? "noise_groups" : "counts",
            $"the weights come from a finished fit, so it needs automatic mode and LeastSquares, {Rules}");
        Require.That(!given.Choices.Rings || (isAutomatic && ScanLauncher.Applies(given, stop) && given.Free.IsEmpty
            && given.Choices is
            {
                Method: Sbhm.Method.Automatic or Sbhm.Method.HeavyBall,
                ColumnMethods.IsEmpty: true
            }),
            "rings", "are fitted by automatic mode's steps on groups of views. Those need a real y, and no prior but "
                + "bounds, ElasticNet or a TotalVariation of x's shape; they take no other method, step, sampling, "
                + "blocks, quadrature, free, Tolerance or LeastSquares");
        var problem = isAutomatic && stop.WeighsNoise && !given.IsAsMeant ? AsMeant(given, column, arena, poller)
            : given;
        var launcher = Automatic.Routes.Launcher.For(problem, new(stop, column) { Runs = runs }, arena, poller);
        return new(launcher, stop, isAutomatic ? new(problem, stop, launcher.Weights, arena, poller) : null)
        {
            Copies = given.Data.UsedRows - problem.Data.UsedRows,
        };
    }

    /// <summary>With each measurement once, and levels that follow from y taken for counts.</summary>
    private static Problem AsMeant(Problem problem, int column, Arena arena, Poller poller)
    {
        if (Ablation.Keeps(nameof(CountWeights)) && CountWeights.LawOfLevels(problem, column) is { } law)
        {
            problem = problem.WithMask(WeightedMap.Evened(problem.NoiseWeights(column, arena), arena))
                with
            { Counts = law, Noise = null };
        }

        bool isAlone = problem.Noise is { HasProfilePerColumn: true } || problem.HasOwnMask;
        var seen = isAlone ? problem.ForColumn(column, problem.Data.Mask, arena) : problem;
        return Ablation.Keeps(nameof(RepeatedRows))
            && RepeatedRows.MaskWithout(seen, arena, poller) is { IsEmpty: false } mask
            ? problem.WithMask(mask)
            : problem;
    }

    private static StopRule DefaultStop(Problem problem) =>
        problem.Choices.Sampling is { Order: SamplingOrder.Path } path ? new Sbhm.Steps(path.Length)
        : problem.Choices.SkipTau is { } tau ? new Discrepancy(tau)
        : problem.Noise is { IsZero: true } ? new Tolerance(Math.Sqrt(DataSummary.ExactFit))
        : new LeastRisk();
}
