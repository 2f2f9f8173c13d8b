namespace Sbhm;

/// <summary>
/// The set-up that all runs on a problem share: the system to step through, the step sizes and the sampling.
/// </summary>
internal sealed class Plan
{
    private readonly Spectrum spectrum;

    /// <summary><paramref name="column"/> matters only where each has a noise profile of its own.</summary>
    public Plan(Problem problem, int column, int runs, Arena arena, Pulse pulse)
    {
        Problem = problem;
        var options = problem.Options;
        Stop = options.Stop ?? DefaultStop(problem);
        Whitening = problem.Mask;
        if (problem.Noise is { HasProfile: true } noise && Stop is not Tolerance)
        {
            noise.Whiten(column, Whitening = arena.New<double>(problem.Model.Rows));
        }

        System = Original = NewSystem(problem.IsAdaptive ? Whitening : problem.Mask, arena, pulse);
        if (problem.IsAdaptive && Stop is Tolerance)
        {
            System = WithEqualNorms(arena, pulse);
        }
        else if (problem.IsAdaptive && options is { Sampling: null, Blocks: null } && !Stop.IsPlanned)
        {
            Compression = Compression.Try(Original, arena, pulse);
            System = Compression?.NewSystem(arena, pulse) ?? Original;
        }

        CheckWeights = Compression is null ? Whitening : System.Weights;
        var norms = System.SquaredBlockNorms(precise: !problem.IsAdaptive);
        Sampling = options.Sampling ?? (problem.IsAdaptive ? Sampling.Shuffle : Sampling.Uniform);
        Deck = problem.IsAdaptive && options.Sampling is null
            ? ShuffledDeck.Balanced(System.Live, norms, Rounds, arena)
            : Sampling.NewDeck(System, norms, arena);
        MapWork = problem.Regularizer.Cost(System.Model.Columns, problem.IsAdaptive);
        StepsPerMap = problem.IsAdaptive && !problem.Regularizer.ActsByEntry
            ? (int)Math.Clamp(MapWork * System.Live.Length / (System.Work + 1), 1, Math.Max(1, Deck.SweepLength / 8))
            : 1;
        var steps = arena.New<double>(norms.Length);
        if (problem.IsAdaptive)
        {
            spectrum = FillAdaptiveSteps(norms, steps);
        }
        else
        {
            FillPaperSteps(norms, steps);
        }

        (RowSteps, SweepWeights) = (arena.New<double>(System.Model.Rows), arena.New<double>(System.Model.Rows));
        foreach (int block in System.Live.Span)
        {
            for (int row = System.Blocks[block].First; row < System.Blocks[block].End; row++)
            {
                RowSteps[row] = steps[block] * System.Weights[row];
                SweepWeights[row] = Deck.Visits(block) > 0 ? CheckWeights[row] / Deck.Visits(block) : 0;
            }
        }

        SquaredSize = Vectors.Largest(norms) * norms.Length;
        LargestStep = Vectors.Largest(RowSteps);
        Gram = GramRows.Try(problem, runs, arena);
    }

    public Problem Problem { get; }

    public StopRule Stop { get; }

    public Sampling Sampling { get; }

    /// <summary>The caller's rows.</summary>
    public BlockSystem Original { get; }

    /// <summary>The rows that are stepped through.</summary>
    public BlockSystem System { get; }

    public Compression? Compression { get; }

    public GramRows? Gram { get; }

    public Deck Deck { get; }

    /// <summary>For the caller's rows, the weights that make their noise equal.</summary>
    public Buffer<double> Whitening { get; }

    /// <summary>The same for the rows that are stepped through.</summary>
    public Buffer<double> CheckWeights { get; }

    /// <summary>The weights with which the residuals met in a sweep add up to an estimate of the whole.</summary>
    public Buffer<double> SweepWeights { get; }

    /// <summary>Each row's step size, before the schedule's factor.</summary>
    public Buffer<double> RowSteps { get; }

    public double LargestStep { get; }

    /// <summary>A bound on ‖A‖².</summary>
    public double SquaredSize { get; }

    public bool Restarts => Problem.IsAdaptive && Problem.Options.Method == Method.HeavyBall;

    /// <summary>How many steps share one call of a costly ∇R*. Together they act as one random block.</summary>
    public int StepsPerMap { get; }

    /// <summary>The paper's p.</summary>
    public int EpochLength => Original.Live.Length;

    public int LanesPerColumn => Stop.NeedsProbe ? 2 : 1;

    public bool StepsByRow => Problem.Regularizer.ActsByEntry && System.Model.FixedBlocks is null;

    /// <summary>How many columns share one run, and so one reading of each row.</summary>
    public int ColumnsPerRun => StepsByRow ? Cpu.MaxProblemLanes / LanesPerColumn : 1;

    /// <summary>Roughly the entries that one sweep works on.</summary>
    public double SweepWork =>
        (System.Work / System.Live.Length + 100 + (StepsByRow ? 0 : MapWork / StepsPerMap)) * Deck.SweepLength;

    /// <summary>Rules that watch the residual get at least 300 sweeps, and more where those are cheap.</summary>
    public long StepLimit => (long)Math.Min(
        PlannedJudge.MostSteps,
        Problem.Options.MaxEpochs is { } epochs ? Math.Ceiling(epochs * EpochLength)
        : Stop.IsPlanned ? double.MaxValue
        : Math.Round(Math.Clamp(4e9 / SweepWork, 300, 50_000)) * Deck.SweepLength);

    public double MapWork { get; }

    /// <summary>Compressed rows fall off steeply, so it pays to visit the few strong ones more often.</summary>
    private int Rounds => Compression is null ? 1 : 4;

    public Schedule NewSchedule() => Problem.IsAdaptive
        ? new AdaptiveSchedule(spectrum, Problem.Options.Method == Method.HeavyBall)
        : new PaperSchedule(Problem.Options.Method == Method.HeavyBall);

    private static StopRule DefaultStop(Problem problem) =>
        problem.Options.Sampling is { Order: SamplingOrder.Path } path ? new Steps(path.Length)
        : problem.Options.SkipTau is { } tau ? new Discrepancy(tau)
        : problem.Noise is { IsZero: true } ? new Tolerance(Math.Sqrt(RiskJudge.ExactFit))
        : new LeastRisk();

    private BlockSystem NewSystem(Buffer<double> weights, Arena arena, Pulse pulse) =>
        new(Problem.Model, Problem.Geometry, Problem.Survey, Problem.Blocks, weights, arena, pulse);

    /// <summary>Exact data have no noise to amplify, so a weak row may count as much as a strong one.</summary>
    private BlockSystem WithEqualNorms(Arena arena, Pulse pulse)
    {
        var norms = Original.SquaredBlockNorms(precise: false);
        var weights = arena.Copy<double>(Original.Weights);
        double largest = Vectors.Largest(norms);
        for (int block = 0; block < norms.Length; block++)
        {
            var (first, end) = Problem.Blocks[block];
            Vectors.Scale(weights.Span[first..end], norms[block] > 1e-20 * largest ? largest / norms[block] : 1);
        }

        return NewSystem(weights, arena, pulse);
    }

    private void FillPaperSteps(Buffer<double> norms, Buffer<double> steps)
    {
        (Problem.Options.Step ?? new RowStep(0.6)).Fill(System, norms, steps);

        // The caller's own R may be convex enough for any step, and the entropy bears up to four times this one.
        double limit = Problem.Regularizer is CustomRegularizer ? double.PositiveInfinity
            : Problem.Geometry.IsL1 ? 8 : 2;
        foreach (int block in System.Live.Span)
        {
            if (steps[block] * norms[block] >= limit)
            {
                throw Require.Error("step", $"η‖A_i‖² is {steps[block] * norms[block]:G4} for block {block}; "
                    + $"from {limit} on the run diverges");
            }
        }
    }

    /// <summary>
    /// Over a sweep every block gets the same total step, so the run heads for the least-squares solution.
    /// </summary>
    private Spectrum FillAdaptiveSteps(Buffer<double> norms, Buffer<double> steps)
    {
        double curvature = 0, total = 0;
        foreach (int block in System.Live.Span)
        {
            steps[block] = norms[block] > 0 && double.IsFinite(1 / Deck.Visits(block)) ? 1 / Deck.Visits(block) : 0;
            (curvature, total) = (Math.Max(curvature, steps[block] * norms[block]), total + norms[block]);
        }

        if (curvature == 0)
        {
            return new(1, 1, 1, Deck.SweepLength, 0);
        }

        double norm = Math.Clamp(System.SquaredNorm(precise: false), Vectors.Largest(norms), total);
        curvature += (StepsPerMap - 1.0) / Deck.SweepLength * norm;
        return new(norm, total / norm, curvature, Deck.SweepLength, Sampling.Order == SamplingOrder.Shuffle ? Rounds : 0);
    }
}
