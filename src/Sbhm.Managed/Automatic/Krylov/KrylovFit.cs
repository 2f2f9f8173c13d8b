namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>Grows a Krylov basis from y until the best filter in it is sure to be the best of all.</summary>
internal sealed class KrylovFit
{
    /// <summary>The factor of time past a point from which the basis holds it well.</summary>
    public const double LeastPatience = 1.8;

    /// <summary>So few directions are cheaper to find than to argue about.</summary>
    public const int FewDirections = 48;

    // The factor on the step count between two scorings.
    private const double ScoringGrowth = 1.1;

    // The work that a basis may take to reach the rank, and the steps beyond which scoring costs more than they do.
    private const double WorkToFinish = 1e11, MostScoredSteps = 5000;

    private readonly WeightedMap map;
    private readonly DataSummary data;
    private readonly DirectionCount count;
    private readonly PathFacts facts;
    private double nextScoring;

    /// <summary><paramref name="y"/> is weighted. Unless <paramref name="solves"/>, no x can be had.</summary>
    public KrylovFit(
        WeightedMap map, ReadOnlySpan<double> y, DataSummary data, Correlation correlation, bool solves, Arena arena)
    {
        (this.map, this.data) = (map, data);
        Basis = new(map, y, solves ? KrylovUse.Solution : KrylovUse.Residual, arena);
        count = new(map, Basis, data, arena);
        facts = new(map, y, data, correlation, Basis, arena);
    }

    public KrylovBasis Basis { get; }

    public bool IsDue => Basis.IsExhausted || (Basis.Count >= nextScoring && map.LargestRank > FewDirections);

    public Diagnosis LeastSquares => new(facts.LeastSquares, Ruling.FitAsked);

    /// <summary>A default limit on the steps.</summary>
    public static double MostSteps(WeightedMap map, double workPerStep, bool scores)
    {
        double toFinish = Math.Min(2.0 * map.LargestRank, WorkToFinish / workPerStep);
        double steps = Math.Max(Group.DefaultSweeps(workPerStep), toFinish);
        return Math.Ceiling(scores ? Math.Min(steps, MostScoredSteps) : steps);
    }

    /// <summary>Grows until it can tell, or for this many steps.</summary>
    public Diagnosis Run(int mostSteps)
    {
        while (true)
        {
            bool isLast = Basis.Count >= mostSteps || (map.Poller.IsOutOfTime && Basis.Count > 0);
            if ((IsDue || isLast) && Diagnose(isLast) is { } found)
            {
                return found;
            }

            Grow();
        }
    }

    /// <summary>For a path that will be scored.</summary>
    public void Grow() => count.Grow();

    /// <summary>Null while the basis must grow. If an exception cuts it short, another call gives the same.</summary>
    public Diagnosis? Diagnose(bool isLast)
    {
        isLast |= Basis.IsExhausted;
        if (Basis.Count == 0)
        {
            return isLast ? new(facts.LeastSquares, Basis.IsExhausted ? Ruling.NothingToDamp : Ruling.LeastScore)
                : null;
        }

        var path = Path();
        bool IsLongEnough() => isLast || path.Stop.IsLongEnough(
            new(Basis.Time, HasSignalAhead(path)) { PatienceAfterRise = LeastPatience });
        var counted = path.FitsNearlyAll || facts.FitsExactly ? path.Last : path.Best;
        path = IsLongEnough() && count.StartsProbeFor(counted) ? Path() : path;
        Diagnosis? found = IsLongEnough() && (isLast || !CorrelatedNoise.NeedsSteps(path, facts))
            && PathJudge.Decide(path, facts) is var judged && (isLast || !judged.IsLeastSquares)
            ? PathJudge.WithSigns(judged, path, facts)
            : null;
        nextScoring = ScoringGrowth * Basis.Count;
        return found;
    }

    public PathPoint At(double time) => count.Path().At(time);

    /// <summary>Adds the points before a time. The basis must have a step.</summary>
    public void Trace(Curve curve, double before) =>
        ScoredPath.Trace(count.Path(), (Basis.Top, count.End), before, curve);

    public void Solve(in Diagnosis found, Span<double> x)
    {
        if (found.IsLeastSquares)
        {
            Basis.Solve(x);
            return;
        }

        Basis.Solve(found.Point.Time, SpectralPath.Order, x);
    }

    /// <summary>The first point whose squared residual is at most the target, which the basis has reached.</summary>
    public Diagnosis FirstBelow(double target)
    {
        var path = count.Path();
        double early = 0, late = DirectionCount.Forever * Basis.Time;
        for (int halving = 0; halving < 100 && late > 1.01 * early; halving++)
        {
            double middle = early > 0 ? Math.Sqrt(early * late) : late / DirectionCount.Forever;
            (early, late) = path.At(middle).Residual <= target ? (early, middle) : (middle, late);
        }

        return Basis.Count > 0 && path.At(late).Residual <= target ? new(path.At(late), Ruling.LeastScore)
            : LeastSquares;
    }

    /// <summary>
    /// A point well past another, but with at least this share of its residual degrees of freedom left.
    /// </summary>
    public PathPoint Beyond(in PathPoint point, double dofShare)
    {
        var path = count.Path();
        double time = count.End;
        while (time > 2 * point.Time && path.At(time).ResidualDof < dofShare * point.ResidualDof)
        {
            time /= 2;
        }

        return path.At(time);
    }

    private ScoredPath Path() => new(count.Path(), data, count.End);

    private bool HasSignalAhead(ScoredPath path) =>
        data.IsRegression || (Ablation.Keeps(nameof(path.IsFalling)) && path.IsFalling)
        || (path.Best.Residual >= Chance.Unexplained * data.Data && Basis.Count <= 4 * FewDirections);
}
