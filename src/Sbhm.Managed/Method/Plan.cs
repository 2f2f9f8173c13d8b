namespace Sbhm.Engine.Method;

/// <summary>A run, described: which rows it steps through, in which order, how far, and with what momentum.</summary>
internal sealed class Plan
{
    // What a step costs apart from its row, in entries of A.
    private const double StepOverhead = 100;

    /// <param name="problem">The caller's problem.</param>
    /// <param name="system">The rows that are stepped through.</param>
    /// <param name="norms">Their ‖A_i‖².</param>
    /// <param name="eta">η_i, before the schedule's factor.</param>
    /// <param name="sampler">Picks i_n.</param>
    /// <param name="residualWeights">The weights with which those rows' residuals are judged.</param>
    /// <param name="arena">Owns what is derived from these.</param>
    public Plan(
        Problem problem, BlockSystem system, ReadOnlySpan<double> norms, Buffer<double> eta, Sampler sampler,
        Buffer<double> residualWeights, Arena arena)
    {
        (Problem, System, Eta, Sampler, ResidualWeights) = (problem, system, eta, sampler, residualWeights);
        SweepWeights = arena.New<double>(system.Model.Rows);
        foreach (int block in system.Live.Span)
        {
            var ((first, end), visits) = (system.Blocks[block], sampler.Visits(block));
            for (int row = first; row < end; row++)
            {
                LargestStep = Math.Max(LargestStep, eta[block] * system.Weights[row]);
                SweepWeights[row] = visits > 0 ? residualWeights[row] / visits : 0;
            }
        }

        SquaredSize = Vectors.Largest(norms) * norms.Length;
    }

    public Problem Problem { get; }

    public BlockSystem System { get; }

    public Buffer<double> Eta { get; }

    public Sampler Sampler { get; }

    public Buffer<double> ResidualWeights { get; }

    /// <summary>The weights with which the residuals sampled in a sweep add up to an estimate of the whole.</summary>
    public Buffer<double> SweepWeights { get; }

    /// <summary>The largest η_i, with its row's weight.</summary>
    public double LargestStep { get; }

    /// <summary>A bound on ‖A‖².</summary>
    public double SquaredSize { get; }

    public required Sbhm.Sampling Sampling { get; init; }

    public required Func<Schedule> NewSchedule { get; init; }

    /// <summary>The paper's p, of the caller's rows.</summary>
    public required int EpochLength { get; init; }

    /// <summary>For the caller's rows, the weights that make their noise equal.</summary>
    public required Buffer<double> NoiseWeights { get; init; }

    /// <summary>How the caller's rows became the system's, unless they are the same.</summary>
    public Compression? Compression { get; init; }

    /// <summary>A system of one block may have the W = TᵀT of this T, in place of its row weights.</summary>
    public RowTransform? Metric { get; init; }

    /// <summary>How many of the caller's steps one step counts for.</summary>
    public int RowsPerStep { get; init; } = 1;

    public GramRows? Gram { get; init; }

    /// <summary>Null solves an iterated map to its tolerance.</summary>
    public MapBudget? MapBudget { get; init; }

    /// <summary>How many steps share one call of a costly ∇R*. Together they act as one random block.</summary>
    public int StepsPerMap { get; init; } = 1;

    /// <summary>Whether the momentum may be dropped on the way.</summary>
    public bool AllowsRestarts { get; init; }

    public double MapWork => Problem.Regularizer.Cost(System.Model.Columns, MapBudget);

    public bool StepsByRow => Problem.Regularizer.ActsByEntry && System.Model.FixedBlocks is null && Metric is null;

    public SweepPlan SweepPlan =>
        new(Sampler, Sampling.Length, NewSchedule, (long)Sampler.SweepLength * RowsPerStep, SweepWork);

    /// <summary>Roughly the entries that one sweep works on.</summary>
    public double SweepWork =>
        (System.Work / System.Live.Length + StepOverhead + (StepsByRow ? 0 : MapWork / StepsPerMap))
        * Sampler.SweepLength;
}
