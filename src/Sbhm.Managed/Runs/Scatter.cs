namespace Sbhm.Engine.Runs;

/// <summary>
/// A solve, and the x that it would have given with fresh noise like that of y. β and the outliers stay
/// as they were. Most searches can tell that from what they have; the others are run again.
/// </summary>
internal sealed class Scatter
{
    // A residual shows each row's own noise if the fit has left this share of so many rows.
    private const double TellingShare = 0.8, TellingRows = 200;

    // Other noise would often have chosen other bumps, so this share of the samples has them narrower by this factor.
    private const double NarrowerShare = 0.4, Narrower = 1.7;

    // More counts than this scatter as normal noise does.
    private const double FewCounts = 50;

    private readonly Request request;
    private readonly Buffer<double> deviations;
    private Generator generator;
    private int finished;

    // The size of one, if y holds counts.
    private double? count;

    public Scatter(RequestSource source, int runs, Arena arena, Action<SolveProgress>? progress,
        CancellationToken cancellation)
    {
        using var work = new Arena();
        var poller = new Poller();
        Action? report = progress is null ? null : () =>
            progress(new() { Phase = poller.Phase, Finished = finished, Total = runs });
        poller.Begin(report, cancellation);
        request = source(work, poller);
        var problem = request.Problem;
        (poller.TimeLimit, generator, IsComplex) = (request.MaxSeconds, new(request.Seed), problem.UnknownParts == 2);
        (Outcome, HasTruth) = (new(1, problem.Model.Columns, problem.Model.Rows, arena), request.Truth is not null);
        (Samples, deviations) =
            (arena.NewTable<double>(runs, problem.Model.Columns), work.New<double>(problem.Model.Rows));
        Problem? again;
        using (poller.Lend(request.Threads))
        {
            bool choosesLength = problem.Regularizer is Smooth { Length: null };
            again = Solve(problem, Outcome, choosesLength ? runs - (int)(NarrowerShare * runs) : runs, work, poller);
            if (again is null && choosesLength)
            {
                var narrower = problem.Regularizer.Fixed(null, Outcome.Reports[0].Settings.Length / Narrower);
                again = Solve(problem with { Regularizer = narrower },
                    new(1, problem.Model.Columns, problem.Model.Rows, work), runs, work, poller);
            }
        }

        if (again is not null)
        {
            SolveAgain(again, progress, cancellation);
        }

        (Spread, finished) = (StandardDeviations(arena), runs);
        Overview = request.Overview with { Seconds = poller.Seconds };
        report?.Invoke();
    }

    public Outcome Outcome { get; }

    public Overview Overview { get; }

    /// <summary>A row for each run.</summary>
    public Table<double> Samples { get; }

    public Buffer<double> Spread { get; }

    public bool IsComplex { get; }

    public bool HasTruth { get; }

    /// <summary>
    /// Each entry's central interval that holds this share of its samples, interpolated between them.
    /// </summary>
    public static void Band(Table<double> samples, double level, Span<double> lower, Span<double> upper)
    {
        Require.That(level is > 0 and < 1, "level", $"must lie between 0 and 1, not {level}");
        using var arena = new Arena();
        var sorted = arena.New<double>(samples.Rows);
        double place = (1 - level) / 2 * (samples.Rows - 1), share = place % 1;
        for (int j = 0, k = (int)place; j < samples.Width; j++)
        {
            for (int run = 0; run < samples.Rows; run++)
            {
                sorted[run] = samples[run][j];
            }

            sorted.Span.Sort();
            lower[j] = double.Lerp(sorted[k], sorted[k + 1], share);
            upper[j] = double.Lerp(sorted.Span[^(k + 1)], sorted.Span[^(k + 2)], share);
        }
    }

    /// <summary>
    /// Draws the samples up to an end. If the search cannot, it returns the problem whose columns are all of them.
    /// </summary>
    private Problem? Solve(Problem problem, Outcome outcome, int end, Arena arena, Poller poller)
    {
        // The problem that is returned uses the mode's masks and the last attempt's weights.
        var memory = arena.NewPart();
        var (mode, again) = (Mode.Choose(problem, 0, 1, memory, poller), (Problem?)null);
        var own =
            (outcome == Outcome ? request : request with { History = default(Buffer<long>), Callback = null }) with
            {
                Problem = problem,
                OnEnd = (search, ending) =>
                {
                    var solved = mode.Weighting?.Revised(ending.Revision.CopyTo(arena), 0, arena) ?? problem;
                    if (outcome == Outcome)
                    {
                        MeasureNoise(solved, mode, ending, arena);
                    }

                    again = Draw(solved, mode, (search, ending.Answer), end, arena, poller);
                },
            };
        var run = new Run(own, mode, new(0, 0, 1, request.Seed), outcome, memory, poller);
        poller.Phase = outcome == Outcome ? SolvePhase.Solving : SolvePhase.Sampling;
        run.Advance(long.MaxValue);
        return again;
    }

    private Problem? Draw(Problem problem, Mode mode, (Search, Answer) ended, int end, Arena arena, Poller poller)
    {
        ((var search, var answer), poller.Phase) = (ended, SolvePhase.Sampling);
        if (search.NewDraw(arena) is { } draw)
        {
            Buffer<double> noise = arena.New<double>(deviations.Length), luck = arena.New<double>(1);
            for (; finished < end; finished++)
            {
                poller.Poll();
                FillNoise(noise);
                generator.FillNormal(luck);
                draw(noise, mode.Stop.EstimatesRisk ? luck[0] : 0, Samples[finished]);
            }

            return null;
        }

        // A run that finds its own stop must not meet the noise twice, so it gets the fit in place of y.
        var data = arena.NewTable<double>(Samples.Rows, deviations.Length);
        var centre = arena.New<double>(deviations.Length);
        problem.Data.Read(0, centre);
        Vectors.AddScaled(centre, centre, search.CanBePlanned ? 0 : -1, Outcome.Residual);
        for (int run = 0; run < data.Rows; run++)
        {
            FillNoise(data[run]);
            Vectors.AddScaled(data[run], data[run], 1, centre);
        }

        var choices = problem.Choices with { Outliers = false };
        return problem with
        {
            Data = new(PinnedColumns.Of(data, problem.Data.Parts, arena), problem.Data.Mask, problem.Data.Parts),
            IsAsMeant = true,
            Regularizer = problem.Regularizer.Fixed(search.Usage.Beta, search.Usage.Length),
            Choices = !search.CanBePlanned ? choices : choices with
            {
                Stop = new Sbhm.Steps(answer.Step),
                Step = mode.IsAutomatic ? null : choices.Step ?? PaperPlan.DefaultStep,
            },
        };
    }

    /// <summary>From the stated levels unless the residual refutes them, and else from the residual.</summary>
    private void MeasureNoise(Problem problem, Mode mode, Ending ending, Arena arena)
    {
        var (weights, answer) = (problem.NoiseWeights(0, arena), ending.Answer);
        if (mode.Weighting is { Problem.Counts: { } law } weighting && !answer.HasRefutedNoise)
        {
            var variances = CountWeights.VariancesOf(weighting.Problem, 0, Outcome.Residual, weights, arena);
            WeightedMap.Roots(variances, arena).Span.CopyTo(deviations);
            count = law.Offset == 0 ? law.Gain : null;
            return;
        }

        var (report, rows) = (Outcome.Reports[0], problem.Data.UsedRows);
        Vectors.Multiply(deviations, Outcome.Residual, problem.Data.Mask);
        double residualDof = answer.ResidualDof ?? rows, variance =
            Vectors.WeightedSquare(deviations, weights) / residualDof;

        // A smoothed fit leaves signal in its residual. The rule's own fit has measured the noise.
        variance = report is { IsSmoothed: true, NoiseEstimate: { } seen } ? seen * seen / problem.Data.Parts
            : variance;
        bool showsEachRow = !report.IsSmoothed && rows > TellingRows && residualDof > TellingShare * rows;
        bool isStated = problem.Noise is { IsBound: false, IsRelative: false }
            && report.StopReason != StopReason.NoiseNotReached;
        if (isStated && !answer.Diagnosis.IsCorrelated)
        {
            problem.Noise!.Variances(0, deviations);
        }

        Require.That(isStated || residualDof >= 1, "noise_std",
            "is needed, since x fits y so closely that its noise does not show");
        for (int row = 0; row < deviations.Length; row++)
        {
            // Correlated noise acts on x as white noise of its plateau's level would.
            deviations[row] = weights[row] * problem.Data.Mask[row] == 0 ? 0 : Math.Sqrt(
                answer.Diagnosis.IsCorrelated ? Math.Max(variance, answer.Diagnosis.Variance!.Value) / weights[row]
                : isStated ? deviations[row]
                : showsEachRow ? deviations[row] * deviations[row] * rows / residualDof
                : variance / weights[row]);
        }
    }

    private void FillNoise(Span<double> noise)
    {
        generator.FillNormal(noise);
        Vectors.Multiply(noise, deviations);
        for (int row = 0; count is { } one && row < noise.Length; row++)
        {
            double mean = Math.Pow(deviations[row] / one, 2);
            noise[row] = mean < FewCounts ? one * (generator.Poisson(mean) - mean) : noise[row];
        }
    }

    private void SolveAgain(Problem problem, Action<SolveProgress>? progress, CancellationToken cancellation)
    {
        var plain = request with { Problem = problem, History = default(Buffer<long>), Truth = null, Callback = null };
        Action<SolveProgress>? report = progress is null ? null : now =>
            progress(now with { Phase = SolvePhase.Sampling });
        using var batch = new Batch((_, _) => plain, Samples.Rows, isFresh: true, report, cancellation);
        batch.Advance(long.MaxValue, report, cancellation);
        for (int run = 0; run < Samples.Rows; run++)
        {
            batch.Outcome.X(run).Span.CopyTo(Samples[run]);
            if (batch.Outcome.Reports[run].StopReason is (StopReason.TimeLimit or StopReason.Diverged) and var cutShort)
            {
                Outcome.Reports[0] = Outcome.Reports[0] with { Findings = Outcome.Reports[0].Findings.With(cutShort) };
            }
        }
    }

    private Buffer<double> StandardDeviations(Arena arena)
    {
        Buffer<double> mean = arena.New<double>(Samples.Width), squares = arena.New<double>(Samples.Width);
        for (int run = 0; run < Samples.Rows; run++)
        {
            RunStatistics.AddToMoments(Samples[run], run + 1, mean, squares);
        }

        Vectors.Scale(squares, 1.0 / (Samples.Rows - 1));
        return WeightedMap.Roots(squares, arena);
    }
}
