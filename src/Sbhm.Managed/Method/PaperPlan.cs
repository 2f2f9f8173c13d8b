namespace Sbhm.Engine.Method;

/// <summary>The plan as the paper has it: fixed η_i, its α_n and β_n, and by default uniform sampling.</summary>
internal static class PaperPlan
{
    // A step diverges from η‖A_i‖² = 2 on. The entropy is convex enough to bear up to four times that.
    private const double UnstableStep = 2, UnstableEntropyStep = 8;

    // Fewer blocks than this would lose what sampling gains.
    private const int FewestBlocks = 16;

    /// <summary>That of the paper's examples.</summary>
    public static StepRule DefaultStep { get; } = new RowStep(0.6);

    public static Plan Create(Problem problem, int column, int runs, Arena arena, Poller poller)
    {
        var system = problem.NewSystem(BlocksOf(problem), problem.Data.Mask, arena, poller);
        var norms = system.SquaredBlockNorms(precise: true);
        var sampling = problem.Choices.Sampling ?? Sbhm.Sampling.Uniform;
        var sampler = sampling.NewSampler(system, norms, arena);
        var weights = problem.NoiseWeights(column, arena);
        return new(problem, system, norms, StepSizes(problem, system, norms, arena), sampler, weights, arena)
        {
            Sampling = sampling,
            NewSchedule = () => new PaperSchedule(problem.Choices.HasMomentum),
            EpochLength = system.Live.Length,
            NoiseWeights = weights,
            Gram = GramRows.Try(problem, system, runs, arena),
        };
    }

    /// <summary>The recurrence denoises at every step, so with TV a block should cost about as much as that.</summary>
    private static Partition BlocksOf(Problem problem)
    {
        var choices = problem.Choices;
        bool speaksOfRows = choices.Step is ExplicitSteps || choices.Sampling?.Order == SamplingOrder.Path
            || problem.Noise is { IsBound: true };
        if (speaksOfRows || choices.HasBlocks || problem is not { Regularizer: TotalVariation, Survey: { } survey })
        {
            return problem.Blocks;
        }

        int rows = problem.Data.Y.Rows;
        double balanced = 2.0 * problem.Model.Columns * rows / Math.Max(1, survey().NonZeros);
        return Blocks.OfSize((int)Math.Clamp(balanced, 1, Math.Max(1, rows / FewestBlocks)))
            .Split(rows, problem.Data.Parts);
    }

    private static Buffer<double> StepSizes(Problem problem, BlockSystem system, Buffer<double> norms, Arena arena)
    {
        var eta = arena.New<double>(norms.Length);
        (problem.Choices.Step ?? DefaultStep).Fill(system, norms, eta);

        // The caller's own R may be convex enough for any step.
        double limit = problem.Regularizer is CustomRegularizer ? double.PositiveInfinity
            : problem.Space.IsL1 ? UnstableEntropyStep : UnstableStep;
        foreach (int block in system.Live.Span)
        {
            if (eta[block] * norms[block] >= limit)
            {
                throw Require.Error("step", $"η‖A_i‖² is {eta[block] * norms[block]:G4} for block {block}; "
                    + $"from {limit} on the run diverges");
            }
        }

        return eta;
    }
}
