namespace Sbhm.Engine.Automatic.Rows;

/// <summary>Where an iterate is kept: as the best, or as the best should the stated noise be refuted.</summary>
internal enum Place
{
    Best,
    Fallback,
}

/// <summary>One column's iterate and its probe, as a <see cref="StopMonitor"/> needs them.</summary>
internal abstract class Watched
{
    public abstract DataSummary Summary { get; }

    /// <summary>A bound on the size of the first squared residual, against which growth is measured.</summary>
    public abstract double FirstResidualBound { get; }

    public abstract bool AllowsRestarts { get; }

    /// <summary>Whether A is zero.</summary>
    public abstract bool FitsNothing { get; }

    /// <summary>Whether it works in 32 bits.</summary>
    public virtual bool IsSinglePrecision => false;

    /// <summary>See <see cref="Search.CanBePlanned"/>.</summary>
    public virtual bool CanBePlanned => true;

    /// <summary>Checks are far apart, which already leans towards stopping early, so the margin is small.</summary>
    public virtual PathKind Path => new(1, 0.1, IsDense: false);

    /// <summary>The squared residual as the steps of this sweep have sampled it so far.</summary>
    public abstract ref double SampledResidual { get; }

    /// <summary>The first squared residual itself, which may cost a product.</summary>
    public abstract double FirstResidual();

    public abstract Usage Usage(Route route);

    public abstract Check Measure();

    /// <summary>See <see cref="Search.X"/>.</summary>
    public abstract ReadOnlySpan<double> X();

    /// <summary>See <see cref="Search.ResidualNorm"/>.</summary>
    public abstract double? ResidualNorm();

    /// <summary>Stores the current x in one of two places. Right after Measure it does not throw.</summary>
    public abstract void Keep(Place place);

    /// <summary>Once the run has ended. It is valid as long as <see cref="X"/> is.</summary>
    public abstract Buffer<double> Kept(Place place);

    /// <summary>See <see cref="Search.Offsets"/>: those that were kept with an x, or the current ones.</summary>
    public virtual Buffer<double> Offsets(Place? place) => default;

    /// <summary>Drops the momentum.</summary>
    public abstract void Restart();

    /// <summary>See <see cref="Search.Release"/>.</summary>
    public virtual void Release()
    {
    }
}

/// <summary>A lane on the rows of a plan.</summary>
internal sealed class WatchedLane : Watched
{
    private readonly Plan plan;
    private readonly StepTable table;
    private readonly Iterate iterate;
    private readonly Probe? probe;
    private readonly Table<double> kept;

    public WatchedLane(Plan plan, StepTable table, StopRule rule, Iterate iterate, Lane? probeLane, Arena arena)
    {
        (this.plan, this.table, this.iterate) = (plan, table, iterate);
        Summary = DataSummary.Of(plan.Problem, rule, iterate.Data, iterate.Unfittable, iterate.FirstResidualBound);
        probe = probeLane is { } lane ? new(plan, iterate, lane, Summary) : null;
        kept = arena.NewTable<double>(2, plan.System.Model.Columns);
    }

    public override DataSummary Summary { get; }

    public override double FirstResidualBound => iterate.FirstResidualBound;

    public override bool AllowsRestarts => plan.AllowsRestarts;

    public override bool CanBePlanned => plan is { Metric: null, Compression: null } && HeldOut.IsEmpty;

    public override PathKind Path => HeldOut.IsEmpty ? base.Path : HoldOut.Path(HeldOut.Length, isVolume: false);

    public override bool FitsNothing => plan.SquaredSize == 0;

    public override bool IsSinglePrecision => iterate.Lane.Iteration.IsSinglePrecision;

    public override ref double SampledResidual => ref iterate.Lane.SampledResidual;

    private Buffer<int> HeldOut => iterate.Lane.Iteration.Rows.HeldOut;

    public override double FirstResidual() => iterate.FirstResidual();

    public override Usage Usage(Route route) => new(route)
    {
        Sampling = route.Scheme == Scheme.Deflated ? SamplingOrder.None : plan.Sampling.Order,
        CompressedRows = plan.Compression?.Rank,
        StepSize = table.Rate * plan.LargestStep,
        Beta = iterate.Lane.Mirror.Beta,
        Skipped = iterate.Lane.Skipped,
    };

    public override Check Measure()
    {
        var measured = new Check(iterate.Lane.SquaredResidual(plan.ResidualWeights), probe?.Dof() ?? double.NaN);
        _ = X();
        double unseen = 0;
        foreach (int row in HeldOut.Span)
        {
            unseen += plan.ResidualWeights[row] * Math.Pow(iterate.Lane.Residual(row), 2);
        }

        measured = HeldOut.IsEmpty ? measured
            : Check.OfHeldOut(measured.Residual - unseen, unseen, HeldOut.Length, Summary.Rows);
        if (!plan.Problem.IsWholeBlur)
        {
            return measured;
        }

        return measured with { Correlation = Vectors.Correlation(iterate.Lane.Iteration.Rows.Residuals.Flat, 1) };
    }

    public override ReadOnlySpan<double> X() => iterate.Lane.X;

    public override double? ResidualNorm() => iterate.ResidualNorm();

    public override void Keep(Place place) => X().CopyTo(kept[(int)place]);

    public override Buffer<double> Kept(Place place) => kept[(int)place];

    public override void Restart()
    {
        iterate.Lane.Iteration.Restart(iterate.Lane.Index);
        probe?.Lane.Iteration.Restart(probe.Lane.Index);
    }
}
