namespace Sbhm.Engine.Automatic.ActiveSet;

/// <summary>
/// A column under bounds or the elastic net, on compressed rows. The noise level is the pilot's, since with it known
/// the score stays sound however few rows are left spare.
/// </summary>
internal sealed class ActiveSetSearch : Search
{
    // A run that takes more steps than this has stalled: its time can cross every scale in 400.
    public const int MostSteps = 5000;

    // The factor of time between two scorings. The error is flat on this scale.
    private const double CheckGrowth = 1.4;

    // Of the pilot's time: bounds slow a run down, but by then it has fitted all that the pilot did and they allow.
    private const double Lag = 1e3;

    // Past this time, only rounding is left to fit.
    private const double EndOfTime = 1e27;

    // An unknown that could gain this many variances still has signal to fit. In a least-squares x, the same share of
    // the squared residual is rounding.
    private const double SignificantGain = 16, RoundingGain = 1e-18;

    // Of the pilot's variance: a fit whose residual is this far above can only be worse than a later one.
    private const double Hopeless = 2;

    // Of the residual's variance. Bounds keep out much of what a higher plateau would, and cost less detail.
    private const double MostPlateau = 40;

    private readonly CompressedSystem system;
    private readonly NewtonIteration iteration;
    private readonly Regularizer regularizer;
    private readonly StopRule stop;
    private readonly DataSummary data;
    private readonly Pilot pilot;
    private readonly Buffer<double> x, kept, keptXi;
    private readonly double? beta;
    private readonly bool isPlain;
    private readonly int rowsPerStep;
    private (int Step, double Time, double Residual, double Dof, double Score) best;
    private (double Time, double Dof) last = (-1, 0);
    private double mostFreedom;
    private int steps;

    /// <summary><paramref name="y"/> is on the compressed rows, and is overwritten.</summary>
    public ActiveSetSearch(
        Problem problem, CompressedSystem system, ColumnData column, DataSummary data, Span<double> y, StopRule stop,
        Pilot pilot, int rowsPerStep, Arena arena)
        : base(column)
    {
        (this.system, regularizer, this.stop, this.data, this.pilot) = (system, problem.Regularizer, stop, data, pilot);
        this.rowsPerStep = rowsPerStep;
        isPlain = problem.Noise is not { HasProfile: true } || stop is Tolerance;
        (x, kept) = (arena.New<double>(system.Unknowns), arena.New<double>(system.Unknowns));
        keptXi = arena.New<double>(system.Unknowns);
        if (problem.X0 is { } given)
        {
            given.CopyColumn(column.Column, x, 1);
            regularizer.ToDual(x);
            Vectors.Multiply(x, system.RootWeights);
        }

        Vectors.Scale(y, 1 / system.Norm);
        iteration = new(system, y, x, arena);
        Require.That(Residual <= Require.LargestSquare, "x0", "is too large: A x0 may pass 1e140");
        beta = regularizer.KinksOf(0) is { MovesBetween: false } kinks ? kinks.High : null;
        best.Score = double.PositiveInfinity;
    }

    public override Usage Usage =>
        new(SamplingOrder.Shuffle, system.Rank, iteration.LastStepSize / Unit, 0, beta, 0);

    private double Unit => system.Norm * system.Norm;

    private double Residual => Vectors.SquaredNorm(iteration.Residual) * Unit + data.Unfittable;

    private double NoiseVariance => pilot.Found.IsCorrelated
        ? Math.Min(pilot.Variance, MostPlateau * pilot.Found.Point.Residual / Math.Max(1, pilot.Found.Point.ResidualDof))
        : pilot.Variance;

    private bool WantsLeastSquares => stop is Tolerance || pilot.IsLeastSquares;

    private double Target => stop switch
    {
        Tolerance tolerance => Math.Pow(tolerance.Relative, 2) * data.Data,
        Discrepancy discrepancy => DiscrepancyCriterion.Target(discrepancy.Tau, data),
        _ => Criterion.ExactFit * data.Data,
    };

    public void Step()
    {
        iteration.Step();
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

    public override bool IsDue(bool isLast) => isLast || iteration.Time > CheckGrowth * last.Time || Residual <= Target;

    public override bool Measure() => double.IsFinite(Residual);

    public override StopReason? Assess(bool isLast, bool isAtStepLimit)
    {
        double time = iteration.Time, residual = Residual;
        bool isReached = residual <= Target, isWorthScoring = !WantsLeastSquares && residual < Hopeless * pilot.AsGood;
        last = (time, isWorthScoring || time > pilot.Time * Unit ? iteration.Dof() : 0);
        // As entries settle on their bounds the count falls, but the choice among them has fitted noise too.
        mostFreedom = Math.Max(mostFreedom, last.Dof);
        double score = WantsLeastSquares ? residual : Score(residual);
        bool mustKeep = isReached && (WantsLeastSquares || !stop.EstimatesRisk || steps == 0);

        // A residual that has stopped falling at rounding still belongs to an x that is getting closer.
        if (score < best.Score * (WantsLeastSquares ? 1 + 1e-13 : 1) || mustKeep)
        {
            best = (steps, time, residual, last.Dof, score);
            X().CopyTo(kept);
            iteration.Xi.CopyTo(keptXi);
        }

        if (mustKeep)
        {
            return stop is Discrepancy ? StopReason.Discrepancy : StopReason.Tolerance;
        }

        return !(isReached || time > EndOfTime || IsOver(time, residual)) ? null
            : stop is Tolerance ? StopReason.LeastSquares
            : stop is Discrepancy ? StopReason.NoiseNotReached
            : data.Ending(best.Residual, WantsLeastSquares);
    }

    public override Answer Best()
    {
        long step = (long)best.Step * rowsPerStep;
        var answer = stop.EstimatesRisk
            ? Answer.Measured(kept, step, best.Residual, data.Rows - best.Dof)
            : new(kept, step, null, null);
        return answer with { Diagnosis = pilot.Found, IsSwamped = !pilot.IsLeastSquares };
    }

    public override ReadOnlySpan<double> Overfitted(out double dofShare)
    {
        dofShare = Math.Clamp((data.Rows - last.Dof) / (data.Rows - best.Dof), 0, 1);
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
            double factor = WantsLeastSquares ? 1 : Risk.StopScatter(Math.Max(1, best.Dof), luck, isBounded: true);
            iteration.Disturb(keptXi, small, (best.Time, factor));
            X().CopyTo(drawn);
        };
    }

    private double Score(double residual) => Risk.TimePenalty(last.Time * pilot.Top / Unit / Risk.TimeUnit)
        + Risk.Mallows(data.Rows, NoiseVariance * data.Rows, residual, mostFreedom + Risk.Margin(mostFreedom));

    private bool IsOver(double time, double residual)
    {
        bool hasCaughtUp = time > Lag * pilot.Time * Unit;
        if (WantsLeastSquares)
        {
            return hasCaughtUp && iteration.LargestGain() * Unit <= RoundingGain * residual + Target * 1e-6;
        }

        double variance = Math.Max(NoiseVariance, residual / Math.Max(1, data.Rows - last.Dof));
        return time > Risk.Patience * Math.Max(1, best.Time) && (hasCaughtUp || residual <= pilot.AsGood)
            && iteration.LargestGain() * Unit < SignificantGain * variance;
    }
}
