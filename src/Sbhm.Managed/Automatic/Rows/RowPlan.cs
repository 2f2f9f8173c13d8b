namespace Sbhm.Engine.Automatic.Rows;

/// <summary>Automatic mode's plan: shuffled blocks, weighted by their noise, with growing steps.</summary>
internal sealed class RowPlan
{
    // A block of more than this many mean norms is entered twice. A little off a round number, so that rounding does
    // not decide the count in a regular matrix.
    private const double LargestShare = 2.07;

    // The steps that share a map act as one block, and fewer blocks than this would lose what sampling gains.
    private const int FewestMapsPerSweep = 8;

    // ξ moves little between steps, so a map may trail it: by a few iterations a step, and more where one step has all
    // the rows. An x that is shown gets enough to look converged. A stronger β than this would only be slower.
    private static readonly MapBudget ForManyBlocks = new(PerStep: 3, PerReading: 30, Strength: 10);
    private static readonly MapBudget ForFewBlocks = new(PerStep: 6, PerReading: 20, Strength: 1.25);

    // The epochs grow with the root of β, and a large one pays only where there are many unknowns to a row.
    private const double LeastStrength = 3.2, StrengthPerUnknown = 2.5;

    // Of the pilot's time: a run that has not fitted as well by then is held back by its prior, not by a gap.
    private const double Lag = 4;

    private readonly Spectrum spectrum;

    /// <param name="problem">The caller's, or a revision of it.</param>
    /// <param name="system">The rows to step through.</param>
    /// <param name="epochLength">The caller's p.</param>
    /// <param name="weights">Those of the problem's rows.</param>
    /// <param name="arena">Owns the plan.</param>
    /// <param name="compression">What made the system, if its rows are not the problem's.</param>
    /// <param name="metric">For a system of one block.</param>
    public RowPlan(
        Problem problem, BlockSystem system, int epochLength, Buffer<double> weights, Arena arena,
        Compression? compression = null, RowTransform? metric = null)
    {
        var (choices, isOneBlock) = (problem.Choices, system.Blocks.Count == 1);
        var norms = metric is null
            ? system.SquaredBlockNorms(precise: false)
            : arena.Copy<double>([system.SquaredNormIn(metric, precise: compression is not null)]);
        var sampling = choices.Sampling ?? Sbhm.Sampling.Shuffle;
        var sampler = choices.Sampling?.NewSampler(system, norms, arena) ?? Balanced(system.Live, norms, arena);
        double strength = StrengthPerUnknown * system.Model.Columns / problem.Data.UsedRows;
        var budget = (sampler.SweepLength < FewestMapsPerSweep ? ForFewBlocks
            : ForManyBlocks with { Strength = Math.Clamp(strength, LeastStrength, ForManyBlocks.Strength) }) with
        {
            AllowsSingle = choices.AllowsSingle,
        };
        int stepsPerMap = StepsPerMap(problem.Regularizer, budget, system, sampler);
        var eta = arena.New<double>(norms.Length);
        spectrum = FillSteps(system, norms, sampler, stepsPerMap, eta) with
        {
            IsShuffled = sampling.Order == SamplingOrder.Shuffle,
        };
        Plan = new(problem, system, norms, eta, sampler, system.Weights, arena)
        {
            Sampling = sampling,
            NewSchedule = () => new GrowingSchedule(spectrum, choices.HasMomentum),
            EpochLength = epochLength,
            NoiseWeights = weights,
            Compression = compression,
            Metric = metric,
            RowsPerStep = isOneBlock ? Math.Min(compression?.Rank ?? epochLength, epochLength) : 1,
            MapBudget = budget,
            StepsPerMap = stepsPerMap,
            AllowsRestarts = choices.HasMomentum,
        };
    }

    public Plan Plan { get; }

    /// <summary>The time of a run in L¹ has no set relation to the pilot's.</summary>
    public PilotForecast ForecastOf(Pilot pilot) =>
        new(pilot, Plan.Problem.Space.IsL1 ? 0
            : Lag * Plan.Problem.Regularizer.Delay * pilot.Time * spectrum.SquaredNorm / Score.TimeUnit);

    /// <summary>As many steps as cost what the map does.</summary>
    private static int StepsPerMap(Regularizer regularizer, MapBudget budget, BlockSystem system, Sampler sampler)
    {
        double balanced = regularizer.Cost(system.Model.Columns, budget) * system.Live.Length / (system.Work + 1);
        return regularizer.ActsByEntry
            ? 1
            : (int)Math.Clamp(balanced, 1, Math.Max(1, sampler.SweepLength / FewestMapsPerSweep));
    }

    /// <summary>
    /// Enters a block of large norm several times, each with a share of its step, so that a few strong rows do not
    /// hold back the step of all. Scaling those rows down instead would change the least-squares problem.
    /// </summary>
    private static ShuffleSampler Balanced(Buffer<int> live, ReadOnlySpan<double> norms, Arena arena)
    {
        double total = 0;
        foreach (double norm in norms)
        {
            total += norm;
        }

        double largestShare = LargestShare * total / live.Length;
        var copies = arena.New<int>(norms.Length);
        long length = 0;
        foreach (int block in live.Span)
        {
            length += copies[block] = total > 0 ? Math.Max(1, (int)Math.Ceiling(norms[block] / largestShare)) : 1;
        }

        var entries = arena.New<int>(checked((int)length));
        int filled = 0;
        foreach (int block in live.Span)
        {
            entries.Span.Slice(filled, copies[block]).Fill(block);
            filled += copies[block];
        }

        return new(entries, copies);
    }

    /// <summary>
    /// Over a sweep every block gets the same total step, so the run heads for the least-squares solution.
    /// </summary>
    private static Spectrum FillSteps(
        BlockSystem system, Buffer<double> norms, Sampler sampler, int stepsPerMap, Buffer<double> eta)
    {
        double curvature = 0, total = 0;
        foreach (int block in system.Live.Span)
        {
            eta[block] = norms[block] > 0 && double.IsFinite(1 / sampler.Visits(block)) ? 1 / sampler.Visits(block) : 0;
            (curvature, total) = (Math.Max(curvature, eta[block] * norms[block]), total + norms[block]);
        }

        if (curvature == 0)
        {
            return new(1, 1, 1, sampler.SweepLength, false);
        }

        double norm = norms.Length == 1
            ? total
            : Math.Clamp(system.SquaredNorm(precise: false), Vectors.Largest(norms), total);
        curvature += (stepsPerMap - 1.0) / sampler.SweepLength * norm;
        return new(norm, total / norm, curvature, sampler.SweepLength, false);
    }
}
