namespace Sbhm.Engine.Automatic;

/// <summary>Automatic mode's plan: shuffled rows, weighted by their noise, with steps that grow.</summary>
internal static class RowPlan
{
    // Compressed rows fall off steeply, so it pays to visit the few strong ones more often.
    private const int CompressedRounds = 4;

    // A block of more than this many mean norms is entered twice. A little off a round number, so that rounding does
    // not decide the count in a regular matrix.
    private const double LargestShare = 2.07;

    // The steps that share a map act as one block, and fewer blocks than this would lose what sampling gains.
    private const int FewestMapsPerSweep = 8;

    // Of the largest squared norm. Below this a block is rounding, which must not be scaled up.
    private const double NegligibleNorm = 1e-20;

    // ξ moves little between steps, so a map may trail it. An x that is shown gets enough to look converged.
    private static readonly MapBudget Budget = new(PerStep: 4, PerReading: 50, Momentum: 0.8);

    public static Plan Create(Problem problem, StopRule stop, int column, Arena arena, Poller poller)
    {
        var choices = problem.Choices;
        var weights = stop is Tolerance ? problem.Data.Mask : problem.NoiseWeights(column, arena);
        var original = problem.NewSystem(problem.Blocks, weights, arena, poller);
        bool mayCompress = stop is not Tolerance && !stop.IsPlanned && choices is { Sampling: null, HasBlocks: false };
        var compression = mayCompress ? Compression.Try(original, arena, poller) : null;
        var system = stop is Tolerance
            ? WithEqualNorms(problem, original, arena, poller)
            : compression?.NewSystem(arena, poller) ?? original;

        var norms = system.SquaredBlockNorms(precise: false);
        int rounds = compression is null ? 1 : CompressedRounds;
        var sampling = choices.Sampling ?? Sbhm.Sampling.Shuffle;
        var sampler = choices.Sampling?.NewSampler(system, norms, arena) ?? Balanced(system.Live, norms, rounds, arena);
        int stepsPerMap = StepsPerMap(problem.Regularizer, system, sampler);
        var eta = arena.New<double>(norms.Length);
        var spectrum = FillSteps(system, norms, sampler, stepsPerMap, eta) with
        {
            Rounds = sampling.Order == SamplingOrder.Shuffle ? rounds : 0,
        };
        return new(problem, system, norms, eta, sampler, compression is null ? weights : system.Weights, arena)
        {
            Sampling = sampling,
            NewSchedule = () => new GrowingSchedule(spectrum, choices.HasMomentum),
            EpochLength = original.Live.Length,
            NoiseWeights = weights,
            Reduction = compression,
            MapBudget = Budget,
            StepsPerMap = stepsPerMap,
            AllowsRestarts = choices.HasMomentum,
        };
    }

    /// <summary>As many steps as cost what the map does.</summary>
    private static int StepsPerMap(Regularizer regularizer, BlockSystem system, Sampler sampler)
    {
        double balanced = regularizer.Cost(system.Model.Columns, Budget) * system.Live.Length / (system.Work + 1);
        return regularizer.ActsByEntry
            ? 1
            : (int)Math.Clamp(balanced, 1, Math.Max(1, sampler.SweepLength / FewestMapsPerSweep));
    }

    /// <summary>Exact data have no noise to amplify, so a weak row may count as much as a strong one.</summary>
    private static BlockSystem WithEqualNorms(Problem problem, BlockSystem original, Arena arena, Poller poller)
    {
        var norms = original.SquaredBlockNorms(precise: false);
        var weights = arena.Copy<double>(original.Weights);
        double largest = Vectors.Largest(norms);
        for (int block = 0; block < norms.Length; block++)
        {
            var (first, end) = problem.Blocks[block];
            Vectors.Scale(
                weights.Span[first..end], norms[block] > NegligibleNorm * largest ? largest / norms[block] : 1);
        }

        return problem.NewSystem(problem.Blocks, weights, arena, poller);
    }

    /// <summary>
    /// Enters a block of large norm several times, each with a share of its step, so that a few strong rows do not
    /// hold back the step of all. Scaling those rows down instead would change the least-squares problem.
    /// A sweep is worth <paramref name="rounds"/> passes, but visits a very weak block only once: at so low a
    /// frequency, the timing of its steps does not matter.
    /// </summary>
    private static ShuffleSampler Balanced(Buffer<int> live, ReadOnlySpan<double> norms, int rounds, Arena arena)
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
            double shares = total > 0 ? norms[block] / largestShare : 0;
            bool isVeryWeak = shares * rounds * rounds * rounds < 1;
            length += copies[block] = isVeryWeak ? 1 : Math.Max(rounds, (int)Math.Ceiling(rounds * shares));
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
            return new(1, 1, 1, sampler.SweepLength, 0);
        }

        double norm = Math.Clamp(system.SquaredNorm(precise: false), Vectors.Largest(norms), total);
        curvature += (stepsPerMap - 1.0) / sampler.SweepLength * norm;
        return new(norm, total / norm, curvature, sampler.SweepLength, 0);
    }
}
