namespace Sbhm.Engine.Automatic.Stops;

/// <summary>Watches one column: when to check it, when to restart it, and which iterate is the best.</summary>
internal sealed class StopMonitor
{
    // Of the first squared residual: a checked one that has blown up, and a sampled one that is about to overflow.
    private const double BlownUp = 1e6, Overflowing = 1e40;

    // Averaging converges only as a power of time. Where the squared residual at the gradient's point is this many
    // times smaller than that at x, jumping there saves more than the momentum is worth.
    private const double RestartGain = 16;

    // Rules that watch the residual may work on this many entries of A, within these bounds on the sweeps.
    private const double DefaultWork = 4e9, FewestSweeps = 300, MostSweeps = 50_000;

    private readonly Trajectory trajectory;
    private readonly Plan plan;
    private readonly Iterate iterate;
    private readonly Probe? probe;
    private readonly DataSummary data;
    private readonly Criterion? criterion;
    private readonly CheckCadence cadence;
    private long checkedAt = -1;
    private bool owesCheck;
    private double sampled;

    public StopMonitor(Trajectory trajectory, StopRule rule, Iterate iterate, Lane? probeLane, Arena arena)
    {
        (this.trajectory, plan, this.iterate) = (trajectory, trajectory.Plan, iterate);
        data = Summarize(arena);
        probe = probeLane is { } lane ? new(plan, iterate, lane, data) : null;
        criterion = Criterion.For(rule, data);
        cadence = new(criterion, iterate.FirstResidualBound);
        owesCheck = criterion is not null;
        BestX = arena.Copy(iterate.X());
    }

    public Buffer<double> BestX { get; }

    /// <summary>What is known of <see cref="BestX"/>.</summary>
    public (long Step, double? ResidualNorm, double? Noise) Best { get; private set; }

    public int Restarts { get; private set; }

    public bool IsOverflowing => !(iterate.Lane.SampledResidual + sampled <= Overflowing * iterate.FirstResidualBound);

    public static double DefaultStepLimit(Plan plan) =>
        Math.Round(Math.Clamp(DefaultWork / plan.SweepWork, FewestSweeps, MostSweeps)) * plan.Sampler.SweepLength;

    public bool HasBlownUp(double squaredResidual) => !(squaredResidual <= BlownUp * iterate.FirstResidualBound);

    public void EndSweep()
    {
        (sampled, iterate.Lane.SampledResidual) = (iterate.Lane.SampledResidual, 0);
        owesCheck |= (criterion is not null || plan.AllowsRestarts) && cadence.IsDue(trajectory.Time, sampled);
    }

    public bool IsDue(bool isLast) => (owesCheck || (isLast && criterion is not null)) && checkedAt != iterate.Steps;

    /// <summary>Takes the full residual. It changes nothing, so it may throw.</summary>
    public Check Measure() =>
        new(trajectory.Time, iterate.Lane.SquaredResidual(plan.ResidualWeights), probe?.Freedom() ?? 0);

    /// <summary>Acts on a measurement, and returns why the run ends, if it does.</summary>
    public StopReason? Assess(in Check check, bool isAtStepLimit)
    {
        // Once x is read nothing can throw, and the check counts.
        var x = iterate.X();
        (owesCheck, checkedAt) = (false, iterate.Steps);
        var assessment = criterion?.Assess(check) ?? default;
        if (assessment.Keep)
        {
            x.CopyTo(BestX);
            double spare = data.Rows - check.Freedom, residual = check.Residual + data.Unfittable;
            Best = (iterate.Steps, plan.Reduction is null ? iterate.ResidualNorm() : null,
                probe is not null && spare > 0.5 ? Math.Sqrt(plan.Problem.Data.Parts * residual / spare) : null);
        }

        if (plan.AllowsRestarts && iterate.Steps > 0 && assessment.Reason is null
            && RestartGain * sampled < check.Residual)
        {
            iterate.Lane.Iteration.Restart(iterate.Lane.Index);
            probe?.Lane.Iteration.Restart(probe.Lane.Index);
            Restarts++;
        }

        // Nothing can be fitted with a zero A.
        return assessment.Reason ?? (plan.SquaredSize == 0 && criterion is not null ? StopReason.LeastSquares
            : assessment.IsStuckAboveNoise && isAtStepLimit ? StopReason.NoiseNotReached : null);
    }

    private DataSummary Summarize(Arena arena)
    {
        int rows = plan.Problem.Data.UsedRows;
        var small = arena.New<double>(plan.Reduction?.Rank ?? 0);
        for (int row = 0; row < small.Length; row++)
        {
            small[row] = iterate.Lane.Data(row);
        }

        return new(rows, iterate.DataSquare > 0 ? iterate.DataSquare : iterate.FirstResidualBound, iterate.Noise,
            plan.Problem.Noise?.IsBound ?? false, iterate.Unfittable, plan.Reduction?.IsLossless ?? false,
            plan.Reduction?.MayBeExact(small) ?? rows <= CrossValidationCriterion.FewestSpare);
    }
}
