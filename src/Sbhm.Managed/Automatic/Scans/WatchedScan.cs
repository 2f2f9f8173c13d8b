using System.Numerics;

namespace Sbhm.Engine.Automatic.Scans;

/// <summary>What the runs on a scan have in common, and one's β.</summary>
internal sealed record ScanPlan<T>(
    ViewSystem<T> System, GridPrior Prior, double? Beta, Buffer<double> Eta, double SquaredNorm, Buffer<double> Weights)
    where T : unmanaged, INumber<T>;

/// <summary>A scan's iterate and its probe. A volume is large, so all that can share memory does.</summary>
internal sealed class WatchedScan<T> : Watched
    where T : unmanaged, INumber<T>
{
    // Those of total variation's dual field. ξ moves so little that these keep up.
    private const int PassesPerSweep = 12, PassesPerReading = 8;

    // In voxels times views.
    private const double WorkPerPoll = 5e8;

    private readonly ScanPlan<T> plan;
    private readonly ViewParts<T> parts;
    private readonly ViewIteration<T> lane;
    private readonly ViewIteration<T>? probe;
    private readonly StepTable table;
    private readonly Table<T> nudges;
    private readonly Table<T>[] kept;

    // Those of the detector: a row for each place, and one for the current.
    private readonly Table<double> offsets;
    private readonly DualField<T> reading;
    private readonly Buffer<double> x;
    private readonly Arena arena, probeArena;
    private readonly bool isPlain;
    private readonly double nudgeSquare, nudgedRows, firstResidual;
    private long mappedAt = -1;
    private (long Step, double Residual) measured = (-1, 0);

    public WatchedScan(
        Problem problem, StopRule stop, (ColumnData Data, Buffer<double> Y) read, ScanPlan<T> plan,
        Trajectory trajectory, RunContext context)
    {
        var column = read.Data;
        (var system, arena, var poller) = (plan.System, context.Arena.NewPart(), context.Poller);
        (this.plan, table, x, probeArena) = (plan, trajectory.Table, context.Evaluator.X, arena.NewPart());
        isPlain = problem.Noise is not { HasProfile: true };
        problem.X0?.CopyColumn(column.Column, x, 1);
        double largest = problem.X0 is null ? 0 : Vectors.LargestSize(x);
        FirstResidualBound = column.Square + (largest > 0 ? Vectors.SquaredNorm(x) * plan.SquaredNorm : 0);
        Require.That(FirstResidualBound <= Require.LargestSquare, "x0", "is too large: A x0 may pass 1e140");
        Summary = DataSummary.Of(problem, stop, column, 0, FirstResidualBound);

        // A power of two, so that it changes no digit.
        double unit = FirstResidualBound > 0 ? Math.ScaleB(1, Math.ILogB(FirstResidualBound / column.Rows) / 2) : 1;
        var mirror = new GridMirror<T>(system.Layout, plan.Prior, plan.Beta ?? 0, unit, arena);
        parts = new(
            system, system.NewProducts(arena, poller), mirror, (PassesPerSweep - 1) / system.Groups + 1, unit, poller);
        var y = system.NewRays(arena);
        Vectors.Scale(read.Y, 1 / unit);
        Lines<T>.FromDoubles(y.Flat, 1, read.Y);
        var rings = problem.Choices.Rings ? RingFilter.Of(system.Detector, read.Y, plan.Weights, arena) : null;
        trajectory.Add(lane = new(parts, y, rings, (table, plan.Eta), arena));
        offsets = rings is null ? default : arena.NewTable<double>(3, lane.Target.Offsets.Flat.Length);
        if (context.NeedsProbe(stop))
        {
            var nudged = system.NewRays(probeArena);
            nudgeSquare = Math.Pow(Probe.RelativeNudge / unit, 2) * Summary.Data / Summary.Rows;
            Nudge(nudged, nudges = system.NewRays(probeArena), problem.NoiseShares);
            trajectory.Add(probe = new(parts, nudged, rings, (table, plan.Eta), probeArena));
            nudgedRows = problem.NoiseShares.IsEmpty ? Summary.Rows
                : Vectors.Dot(problem.NoiseShares, problem.Data.Mask);
        }

        (reading, kept) =
            (mirror.NewField(arena), [system.Layout.NewTable<T>(arena), system.Layout.NewTable<T>(arena)]);
        if (largest > 0)
        {
            problem.Regularizer.ToDual(x);
            foreach (var state in probe is null ? [lane.State] : (ReadOnlySpan<GridState<T>>)[lane.State, probe.State])
            {
                mirror.Load(x, state.Z);
                mirror.WarmStart(state, largest, poller.Team);
            }
        }

        firstResidual = problem.X0 is null && plan.Prior.Bounds.AllowZero ? column.Square
            : Misfit(lane).Square * unit * unit;
        FirstResidualBound = Math.Max(FirstResidualBound, firstResidual);
    }

    public override DataSummary Summary { get; }

    public override double FirstResidualBound { get; }

    public override bool AllowsRestarts => true;

    public override bool FitsNothing => plan.SquaredNorm == 0;

    public override bool IsSinglePrecision => typeof(T) == typeof(float);

    /// <summary>
    /// With thousands of directions fitted, chance hardly moves the estimate, and more would only blur.
    /// </summary>
    public override double MarginShare => 0.02;

    public override ref double SampledResidual => ref lane.SampledResidual;

    private double? ShrinkingBeta => plan.Prior.Shrinks ? plan.Prior.Bounds[0].High : null;

    public override double FirstResidual() => firstResidual;

    public override Usage Usage(Route route) =>
        new(route) { Sampling = SamplingOrder.Shuffle, StepSize = table.Rate, Beta = plan.Beta ?? ShrinkingBeta };

    public override Check Measure()
    {
        if (lane.Steps == 0)
        {
            return new(firstResidual, probe is null ? double.NaN : 0);
        }

        // The lane comes last, so that its x is still there to be kept.
        double moved = probe is null ? 0 : Misfit(probe).Along;
        var (square, along, lagged) = Misfit(lane);
        double dof = probe is null ? double.NaN : nudgeSquare > 0 ? (moved - along) / nudgeSquare + nudgedRows : 0;
        measured = (lane.Steps, square * parts.Unit * parts.Unit);
        return new(measured.Residual, dof) { Correlation = square > 0 ? lagged / square : 0 };
    }

    public override ReadOnlySpan<double> X()
    {
        Map(lane);
        parts.Mirror.Read(x);
        return x;
    }

    public override double? ResidualNorm() =>
        !isPlain ? null : lane.Steps == 0 ? Math.Sqrt(firstResidual) : measured.Step == lane.Steps
            ? Math.Sqrt(measured.Residual) : null;

    public override void Keep(Place place)
    {
        Map(lane);
        parts.Mirror.Store(kept[(int)place]);
        Offsets(null).Span.CopyTo(Offsets(place));
    }

    public override Buffer<double> Offsets(Place? place)
    {
        if (place is null && !offsets.IsEmpty)
        {
            Lines<T>.ToDoubles(offsets[2], parts.Unit, lane.Target.Offsets.Flat);
        }

        return offsets.IsEmpty ? default : offsets[(int?)place ?? 2];
    }

    public override Buffer<double> Kept(Place place)
    {
        probeArena.Dispose();
        parts.Mirror.Unload(kept[(int)place], x);
        parts.Mirror.Confine(x);
        return x;
    }

    public override void Release() => arena.Dispose();

    public override void Restart()
    {
        lane.Restart();
        probe?.Restart();
        (mappedAt, measured) = (-1, (-1, 0));
    }

    private ResidualSums Misfit(ViewIteration<T> of)
    {
        Map(of);
        ResidualSums total = default;
        var views = plan.System.Order;
        int atOnce = (int)Math.Clamp(WorkPerPoll / plan.System.Layout.Entries, plan.System.MostViews, views.Length);
        for (int first = 0; first < views.Length; first += atOnce)
        {
            parts.Poller.Poll();
            var chosen = views.Slice(first, Math.Min(atOnce, views.Length - first));
            total += parts.Products.Misfit(parts.Mirror.X, of.Target with { Direction = nudges }, chosen);
        }

        return total;
    }

    /// <summary>
    /// The dual field trails the point of the gradient. A copy catches up with ξ, so that looking changes nothing.
    /// </summary>
    private void Map(ViewIteration<T> of)
    {
        if (of != lane || mappedAt != lane.Steps)
        {
            GridMirror<T>.Copy(of.State.P, reading);
            parts.Mirror.Map(of.State with { P = reading }, of.C, of.Steps == 0 ? 0 : PassesPerReading,
                parts.Poller.Team);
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
