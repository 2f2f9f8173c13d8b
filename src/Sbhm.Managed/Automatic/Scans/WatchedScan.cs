using System.Numerics;

namespace Sbhm.Engine.Automatic.Scans;

/// <summary>What the runs on a scan have in common, and one's β.</summary>
internal sealed record ScanPlan<T>(
    ViewSystem<T> System, GridPrior Prior, double? Beta, Buffer<double> Eta, double SquaredNorm, Buffer<double> Weights)
    where T : unmanaged, INumber<T>;

/// <summary>
/// A scan's iterate, with a probe or with rays that are held out. A volume is large, so it frees what it can.
/// </summary>
internal sealed class WatchedScan<T> : Watched
    where T : unmanaged, INumber<T>
{
    // Those of total variation's dual field. ξ moves so little that few keep up, but an image that is read gains by
    // more.
    private const int PassesPerSweep = 12, PassesPerImage = 20, PassesPerVolume = 8;

    // In voxels times views.
    private const double WorkPerPoll = 5e8;

    // A residual has stalled if its square falls more slowly than this power of the steps, once total variation's
    // first plateaus are past.
    private const double StalledPower = 0.7;
    private const int PlateauSweeps = 20;

    private readonly (ColumnData Whole, RimSums Rim) data;
    private readonly ScanPlan<T> plan;
    private readonly ViewParts<T> parts;
    private readonly ViewIteration<T> lane;
    private readonly ViewIteration<T>? probe;
    private readonly HeldOutRays<T>? heldOut;
    private readonly StepTable table;
    private readonly Table<T> nudges;
    private readonly Table<T>[] kept = new Table<T>[2];

    // Those of the detector: a row for each place, and one for the current.
    private readonly Table<double> offsets;
    private readonly Evaluator evaluator;

    // The second holds what only stepping needs.
    private readonly Arena arena, stepping;
    private readonly bool isPlain;
    private readonly double nudgeSquare, nudgedRows, firstResidual;
    private DualField<T>? reading;
    private long mappedAt = -1;
    private (long Step, double Residual) measured = (-1, 0);

    public WatchedScan(
        Problem problem, StopRule stop, (ColumnData Data, Buffer<double> Y) read, ScanPlan<T> plan,
        Trajectory trajectory, RunContext context)
    {
        var (column, system, poller) = (read.Data, plan.System, context.Poller);
        (this.plan, table, evaluator, arena) = (plan, trajectory.Table, context.Evaluator, context.Arena.NewPart());
        (isPlain, stepping) = (problem.Noise is not { HasProfile: true }, arena.NewPart());
        var start = problem.X0 is null ? default : evaluator.X;
        problem.X0?.CopyColumn(column.Column, start, 1);
        double largest = start.IsEmpty ? 0 : Vectors.LargestSize(start);
        FirstResidualBound = column.Square + (largest > 0 ? Vectors.SquaredNorm(start) * plan.SquaredNorm : 0);
        Require.That(FirstResidualBound <= Require.LargestSquare, "x0", "is too large: A x0 may pass 1e140");
        Summary = DataSummary.Of(problem, stop, column, 0, FirstResidualBound);

        data = (column, system.Detector.AtRim(read.Y, plan.Weights, plan.Weights));
        double unit = ViewSystem<T>.UnitOf(FirstResidualBound / column.Rows);
        var mirror = new GridMirror<T>(system.Layout, plan.Prior, plan.Beta ?? 0, unit, arena);
        int passes = (PassesPerSweep - 1) / system.Groups + 1;
        parts = new(system, system.NewProducts(stepping, poller), mirror, passes, unit, poller);
        var y = system.NewRays(stepping);
        Lines<T>.FromDoubles(y.Flat, 1 / unit, read.Y);
        var rings = problem.Choices.Rings
            && new Stripes(system.Detector, read.Y, 1 / unit, plan.Weights, stepping) is { AreAbsent: false } stripes
            ? stripes.Filter
            : null;
        heldOut = HoldOut.Suits(problem, stop) ? new(system, HoldOut.OneIn(column.Rows), stepping) : null;
        trajectory.Add(lane = new(parts, new(y) { HeldOut = heldOut }, rings, (table, plan.Eta), stepping));
        offsets = rings is null ? default : arena.NewTable<double>(3, lane.Target.Offsets.Flat.Length);
        if (context.NeedsProbe(stop) && heldOut is null)
        {
            var nudged = system.NewRays(stepping);
            nudgeSquare = Math.Pow(Probe.RelativeNudge / unit, 2) * Summary.Data / Summary.Rows;
            Nudge(nudged, nudges = system.NewRays(stepping), problem.NoiseShares);
            trajectory.Add(probe = new(parts, new(nudged), rings, (table, plan.Eta), stepping));
            nudgedRows = problem.NoiseShares.IsEmpty ? Summary.Rows
                : Vectors.Dot(problem.NoiseShares, problem.Data.Mask);
        }

        kept[0] = system.Layout.NewTable<T>(arena);
        kept[1] = Summary.StatedNoise is null || heldOut is not null ? default : system.Layout.NewTable<T>(arena);
        if (largest > 0)
        {
            problem.Regularizer.ToDual(start);
            foreach (var state in probe is null ? [lane.State] : (ReadOnlySpan<GridState<T>>)[lane.State, probe.State])
            {
                mirror.Load(start, state.Z);
                mirror.WarmStart(state, largest, poller.Team);
            }
        }

        evaluator.FreeIfLarge();
        firstResidual = problem.X0 is null && plan.Prior.Bounds.AllowZero ? column.Square
            : Misfit(lane).Whole * unit * unit;
        FirstResidualBound = Math.Max(FirstResidualBound, firstResidual);
    }

    public override DataSummary Summary { get; }

    public override double FirstResidualBound { get; }

    public override bool AllowsRestarts => true;

    public override bool CanBePlanned => heldOut is null;

    public override bool FitsNothing => plan.SquaredNorm == 0;

    public override bool IsSinglePrecision => typeof(T) == typeof(float);

    /// <summary>
    /// With thousands of directions fitted, chance hardly moves a probe's estimate, and more would only blur.
    /// </summary>
    public override PathKind Path =>
        heldOut is null ? new(1, 0.02, IsDense: false) : HoldOut.Path(heldOut.Count, plan.System.Detector.Lines > 1);

    public override ref double SampledResidual => ref lane.SampledResidual;

    private double? ShrinkingBeta => plan.Prior.Shrinks ? plan.Prior.Bounds[0].High : null;

    public override double FirstResidual() => firstResidual;

    public override Usage Usage(Route route) =>
        new(route) { Sampling = SamplingOrder.Shuffle, StepSize = table.Rate, Beta = plan.Beta ?? ShrinkingBeta };

    public override Check Measure()
    {
        if (lane.Steps == 0)
        {
            return new(firstResidual, probe is null && heldOut is null ? double.NaN : 0) { HeldOut = firstResidual };
        }

        // The lane comes last, so that its x is still there to be kept.
        double moved = probe is null ? 0 : Misfit(probe).Along, scale = parts.Unit * parts.Unit;
        var sums = Misfit(lane);
        bool hasStalled = lane.Steps > PlateauSweeps * plan.System.Groups
            && sums.Whole * scale > measured.Residual * Math.Pow((double)measured.Step / lane.Steps, StalledPower);
        measured = (lane.Steps, sums.Whole * scale);
        double dof = probe is null ? double.NaN : nudgeSquare > 0 ? (moved - sums.Along) / nudgeSquare + nudgedRows : 0;
        var check = heldOut is null ? new(measured.Residual, dof)
            : Check.OfHeldOut(sums.Square * scale, sums.HeldOut * scale, heldOut.Count, Summary.Rows);
        double correlation = sums.Square > 0 ? sums.Lagged / sums.Square : 0;
        return check with
        {
            Correlation = correlation,
            IsFutile = hasStalled
                && TruncatedScan.Shows(data.Rim, data.Whole, (sums.Rim * scale, sums.Square * scale, correlation)),
        };
    }

    public override ReadOnlySpan<double> X()
    {
        Map(lane);
        parts.Mirror.Read(evaluator.X);
        return evaluator.X;
    }

    public override double? ResidualNorm() => !isPlain ? null
        : lane.Steps == 0 ? Math.Sqrt(firstResidual)
        : measured.Step == lane.Steps ? Math.Sqrt(measured.Residual)
        : null;

    public override void Keep(Place place)
    {
        Map(lane);
        parts.Mirror.Store(kept[(int)place], parts.Poller.Team);
        Offsets(null).Span.CopyTo(Offsets(place));
    }

    public override Buffer<double> Offsets(Place? place)
    {
        if (place is null && !offsets.IsEmpty && !HasEnded)
        {
            Lines<T>.ToDoubles(offsets[2], parts.Unit, lane.Target.Offsets.Flat);
        }

        return offsets.IsEmpty ? default : offsets[(int?)place ?? 2];
    }

    public override Buffer<double> Kept(Place place)
    {
        Map(lane);
        HasEnded = true;
        stepping.Dispose();
        parts.Mirror.Unload(kept[(int)place], evaluator.X);
        parts.Mirror.Confine(evaluator.X);
        return evaluator.X;
    }

    public override void Release() => arena.Dispose();

    public override void Restart()
    {
        lane.Restart();
        probe?.Restart();
        (mappedAt, measured) = (-1, (-1, 0));
    }

    private bool HasEnded { get; set; }

    private ResidualSums Misfit(ViewIteration<T> of)
    {
        Map(of, isCheck: true);
        ResidualSums total = default;
        var views = plan.System.Order;
        int atOnce = (int)Math.Clamp(WorkPerPoll / plan.System.Layout.Entries, plan.System.MostViews, views.Length);
        for (int first = 0; first < views.Length; first += atOnce)
        {
            parts.Poller.Poll();
            var chosen = views.Slice(first, Math.Min(atOnce, views.Length - first));
            total += parts.Products.Misfit(parts.Mirror.X, of.Target with { Direction = nudges, IsChecked = true },
                chosen);
        }

        return total;
    }

    /// <summary>
    /// The dual field trails the point of the gradient, and must catch up with ξ. For any look but a check a copy does
    /// that, so that looking changes nothing.
    /// </summary>
    private void Map(ViewIteration<T> of, bool isCheck = false)
    {
        bool isBehind = of.Steps > of.CaughtUpAt && !of.State.P.Right.IsEmpty;
        if (!HasEnded && (of != lane || mappedAt != lane.Steps || (isCheck && isBehind)))
        {
            var state = of.State;
            if (isBehind && !isCheck)
            {
                GridMirror<T>.Copy(state.P, reading ??= parts.Mirror.NewField(stepping));
                state = state with { P = reading.Value };
            }

            int passes = state.P.Deep.IsEmpty ? PassesPerImage : PassesPerVolume;
            parts.Mirror.Map(state, of.C, isBehind ? passes : 0, parts.Poller.Team);
            of.CaughtUpAt = isCheck ? of.Steps : of.CaughtUpAt;
            mappedAt = of == lane && (probe?.Steps ?? lane.Steps) == lane.Steps ? lane.Steps : -1;
        }
    }

    /// <summary>Makes y with random signs added, and what rounding has left of those.</summary>
    private void Nudge(Table<T> sums, Table<T> signs, ReadOnlySpan<double> shares)
    {
        var generator = new Generator(3);
        Span<T> added = signs.Flat, y = lane.Target.Y.Flat, nudged = sums.Flat, weights = plan.System.Weights.Flat;
        T size = T.CreateTruncating(Math.Sqrt(nudgeSquare));
        for (int row = 0; row < y.Length; row++)
        {
            double weight = weights.IsEmpty ? 1 : double.CreateTruncating(weights[row]);
            weight /= shares.IsEmpty ? 1 : shares[row];
            T step = weight == 1 ? size : weight > 0 ? size * T.CreateTruncating(1 / Math.Sqrt(weight)) : T.Zero;
            nudged[row] = y[row] + T.CreateTruncating(2 * generator.Below(2) - 1) * step;
            added[row] = nudged[row] - y[row];
        }
    }
}
