namespace Sbhm.Engine.Automatic.ActiveSet;

/// <summary>
/// A column under bounds or the elastic net, on compressed rows. The noise level is the pilot's, since with it known
/// the score stays sound however few rows are left spare.
/// </summary>
internal sealed class ActiveSetSearch : Search
{
    // A run that takes more steps than this has stalled: its time can cross every scale in 400.
    public const int MostSteps = 5000;

    // Of the pilot's time: bounds slow a run down, but by then it has fitted all that the pilot did and they allow.
    private const double Lag = 1e3;

    // Past this time, only rounding is left to fit.
    private const double EndOfTime = 1e27;

    // In a least-squares x, a gain of this share of the squared residual is rounding.
    private const double RoundingGain = 1e-18;

    private readonly CompressedSystem system;
    private readonly NewtonIteration iteration;
    private readonly Regularizer regularizer;
    private readonly StopRule stop;
    private readonly DataSummary data;
    private readonly Pilot pilot;
    private readonly Buffer<double> x, kept, keptXi;
    private readonly bool isPlain;
    private readonly Route route;
    private readonly Replay? replay;
    private readonly Stop scores;
    private readonly Curve measured;
    private (int Step, PathPoint Point) best;
    private (double Time, double Dof) last = (-1, 0);
    private int steps;

    /// <summary>The column is on the compressed rows, and is overwritten.</summary>
    public ActiveSetSearch(
        SetUp setUp, (ColumnData Data, DataSummary Summary, Buffer<double> Y) column, Pilot pilot, Route route,
        RunContext context)
        : base(column.Data)
    {
        var (problem, y, arena) = (setUp.Problem, column.Y, context.Arena);
        (system, regularizer, stop, data) = (setUp.ActiveSet!, problem.Regularizer, setUp.Stop, column.Summary);
        (this.pilot, this.route, replay, measured) = (pilot, route, context.Replay, new(arena));
        RowsPerStep = Math.Min(system.Rank, setUp.EpochLength);
        isPlain = problem.Noise is not { HasProfile: true } || stop is Tolerance;
        (x, kept) = (arena.New<double>(system.Unknowns), arena.New<double>(system.Unknowns));
        keptXi = arena.New<double>(system.Unknowns);
        if (problem.X0 is { } given)
        {
            given.CopyColumn(Data.Column, x, 1);
            regularizer.ToDual(x);
            Vectors.Multiply(x, system.RootWeights);
        }

        Vectors.Scale(y, 1 / system.Norm);
        iteration = new(system, y, x, arena);
        Require.That(Residual <= Require.LargestSquare, "x0", "is too large: A x0 may pass 1e140");
        var path = PathKind.Dense(pilot.Top > 0 ? pilot.Top / Unit : 1);
        scores = new(
            new(WantsLeastSquares ? Criterion.Residual : Criterion.Mallows, data.Rows, path,
                pilot.Variance * data.Rows), data);
    }

    /// <summary>How many of the caller's steps one step counts for.</summary>
    public int RowsPerStep { get; }

    public override Usage Usage => new(route)
    {
        CompressedRows = system.Rank,
        Beta = regularizer.KinksOf(0) is { MovesBetween: false } kinks ? kinks.High : null,
    };

    private double Unit => system.Norm * system.Norm;

    private double Residual => Vectors.SquaredNorm(iteration.Residual) * Unit + data.Unfittable;

    private bool WantsLeastSquares => stop.FitsData || pilot.IsLeastSquares;

    private double Target => data.Target(stop);

    private bool IsReached => replay?.IsOver(iteration.Time) ?? Residual <= Target;

    public void Step()
    {
        iteration.Step(replay?.Time ?? double.PositiveInfinity);
        steps++;
    }

    public override ReadOnlySpan<double> X()
    {
        for (int j = 0; j < x.Length; j++)
        {
            // Undoing the weights may round a bound, so it is applied once more.
            x[j] = system.RootWeights.IsEmpty
                ? iteration.X[j]
                : regularizer.KinksOf(j)!.Value.Confine(iteration.X[j] / system.RootWeights[j]);
        }

        return x;
    }

    public override double? ResidualNorm() => isPlain ? Math.Sqrt(Residual) : null;

    public override bool IsDue(bool isLast) =>
        isLast || IsReached || (replay is null && iteration.Time > CheckCadence.UsualGrowth * last.Time);

    public override bool Measure()
    {
        measured.Reserve(1);
        return double.IsFinite(Residual);
    }

    public override StopReason? Assess(bool isLast, bool isAtStepLimit)
    {
        double time = iteration.Time, residual = Residual;
        last = (time, iteration.Dof());
        var point = new PathPoint(time, residual, data.Rows - last.Dof);
        if (replay is not null)
        {
            Keep(point);
            return IsReached ? replay.Reason : null;
        }

        // A residual that has stopped falling at rounding still belongs to an x that is getting closer.
        bool mustKeep = IsReached && (WantsLeastSquares || !stop.EstimatesRisk || steps == 0);
        if (scores.Add(point).IsBest || mustKeep || (WantsLeastSquares && residual < best.Point.Residual * (1 + 1e-13)))
        {
            Keep(point);
        }

        measured.Add(scores.Last);
        return mustKeep ? DataSummary.Reached(stop)
            : IsReached || time > EndOfTime || IsOver(point) ? data.Ending(stop, best.Point.Residual, WantsLeastSquares)
            : null;
    }

    public override Answer Best() => new(kept, (long)best.Step * RowsPerStep, best.Point, stop.EstimatesRisk)
    {
        Score = scores.Score,
        Diagnosis = pilot.Found,
        HasRefutedNoise = pilot.Found.HasRefutedNoise,
        IsSwamped = !pilot.IsLeastSquares,
    };

    public override void Trace(Curve curve) => curve.Add(measured.Points);

    public override ReadOnlySpan<double> Overfitted(out double dofShare)
    {
        dofShare = Math.Clamp((data.Rows - last.Dof) / best.Point.ResidualDof, 0, 1);
        return X();
    }

    public override Draw NewDraw(Arena arena)
    {
        var (small, rows) = (arena.New<double>(system.Rank), arena.New<double>(system.Basis.RowScale.Length));
        return (noise, luck, drawn) =>
        {
            Vectors.Multiply(rows, noise, system.Basis.RowScale);
            system.Basis.Analyze(rows, small);
            Vectors.Scale(small, 1 / system.Norm);
            double dof = Math.Max(1, data.Rows - best.Point.ResidualDof);
            double factor = WantsLeastSquares ? 1 : Chance.StopScatter(dof, luck, isBounded: true);
            iteration.Disturb(keptXi, small, (best.Point.Time, factor));
            X().CopyTo(drawn);
        };
    }

    private void Keep(in PathPoint point)
    {
        best = (steps, point);
        X().CopyTo(kept);
        iteration.Xi.CopyTo(keptXi);
    }

    private bool IsOver(in PathPoint point)
    {
        bool hasCaughtUp = point.Time > Lag * pilot.Time * Unit;
        if (WantsLeastSquares)
        {
            return hasCaughtUp && iteration.LargestGain() * Unit <= RoundingGain * point.Residual + Target * 1e-6;
        }

        double variance = Math.Max(pilot.Variance, point.Residual / Math.Max(1, point.ResidualDof));
        return scores.IsLongEnough(new(point.Time, HasSignalAhead: !hasCaughtUp && point.Residual > pilot.AsGood))
            && iteration.LargestGain() * Unit < Chance.Deviations * Chance.Deviations * variance;
    }
}
