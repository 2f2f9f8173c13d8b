namespace Sbhm.Engine.Automatic;

/// <summary>
/// Automatic mode's choice of blocks, of W, and of α and β, for each column.
/// <code>
///   A scan                                                groups of views, with growing steps
///   The caller speaks of rows or steps                    rows, with growing steps
///   No prior                                              one block, exact α and β
///   A prior, and rows would get there soon                rows
///   Bounds or the elastic net, and A compresses           one block, W from the active set
///   Otherwise                                             one block, W deflates the strong directions
/// </code>
/// </summary>
internal sealed class AutomaticRoute : IRoute
{
    // The most compressed rows: where A is tried for a low rank, where rows would not do, and for deflation.
    private const int LowRank = 128, MostNewtonRows = 600, MostDeflated = 64;

    // What compressed rows may hold, and what one product of them with each other may cost.
    private const double MostBasisBytes = 256 << 20, MostGramEntries = 4e8;

    // A basis is given up once its share falls too slowly to arrive at rounding within the rank, after a few rows'
    // grace.
    private const double FinalShare = 1e-13;
    private const int Grace = 8;

    // Of a Kronecker product's strongest row: noisy data never get this far down.
    private const double NoisyShare = 2e-7;

    // So many entries and strong directions: rows gain most here, no gap is at the top, and a pilot would be dear.
    private const double ManyEntries = 2e6, ManyDirections = 16;

    // Rows are taken where they reach the pilot's time within this many sweeps.
    private const double MostSweeps = 60;

    // Directions this many times stronger than the weakest that the pilot fits are fitted whole, so they may be
    // weighted down to that. Weighting more would bend a constrained fit away from least squares.
    private const double WellFitted = 100;

    private readonly Problem problem;
    private readonly StopRule stop;
    private readonly BlockSystem system;
    private readonly Buffer<double> rowScale, columnScale;
    private readonly Poller poller;
    private readonly RowPlan? rows;
    private readonly Compression? lowRank;
    private readonly BlockSystem? compressed;
    private readonly bool takesRowsUnseen;
    private readonly Lock gate = new();
    private readonly Arena lateArena;
    private CompressedSystem? newton;
    private bool hasTriedNewton;

    /// <summary>
    /// <paramref name="epochLength"/> is that of the caller's problem, where this one is made from it.
    /// </summary>
    private AutomaticRoute(Problem problem, StopRule stop, int column, int? epochLength, Arena arena, Poller poller)
    {
        (this.problem, this.stop, this.poller, lateArena) = (problem, stop, poller, arena.NewPart());
        Weights = stop is Tolerance ? problem.Data.Mask : problem.NoiseWeights(column, arena);
        system = problem.NewSystem(problem.Blocks, Weights, arena, poller);
        EpochLength = epochLength ?? system.Live.Length;
        rowScale = problem.Noise is { HasProfile: true } ? WeightedMap.Roots(Weights, arena) : Weights;
        columnScale = WeightedMap.Roots(problem.Space.InverseWeights, arena);
        bool isScan = !problem.Model.Angles.IsEmpty && problem.Choices.AllowsSingle;
        if (!HasPrior && !isScan && !MustTakeRows(problem, stop))
        {
            return;
        }

        // Only a pilot can tell a prior's long delay from the end.
        takesRowsUnseen = stop.IsPlanned || isScan || (problem.Regularizer.Delay == 1 && (IsLargeAndSpread()
            || (problem.Model is { IsBlur: true, Columns: > MostNewtonRows } && problem.Choices.AllowsSingle)));
        static bool IsFallingFast(int rank, double share) =>
            share < Math.Pow(FinalShare, (rank - Grace) / (LowRank - 1.0 * Grace));
        if (!takesRowsUnseen && !MustTakeRows(problem, stop)
            && ((Compression?)TryFactors(arena) ?? TryBasis(LowRank, IsFallingFast, arena)) is { } basis)
        {
            (lowRank, compressed) = (basis, CompressedRows(basis, arena));
            return;
        }

        rows = new(problem, system, EpochLength, Weights, arena);
    }

    public int EpochLength { get; }

    public Buffer<double> Weights { get; }

    public int ColumnsPerRun => PlanRoute.ColumnsInLanes(rows?.Plan.StepsByRow ?? false, stop);

    private bool HasPrior => problem.Regularizer != Regularizer.None;

    private bool NeedsScale => problem.Regularizer.NeedsScale;

    public static IRoute For(Problem problem, StopRule stop, int column, int? epochLength, Arena arena,
        Poller poller) =>
        ScanRoute.Try(problem, stop, column, epochLength, arena, poller)
        ?? new AutomaticRoute(problem, stop, column, epochLength, arena, poller);

    /// <summary>Whether the caller's choices make sense only for steps on its own rows or blocks.</summary>
    public static bool MustTakeRows(Problem problem, StopRule stop) =>
        stop.IsPlanned || problem.Choices is not { Sampling: null, HasBlocks: false, HasMomentum: true };

    public List<Group> Start(int firstColumn, int count, RunContext context)
    {
        List<Group> groups = [];
        List<(int, PilotForecast?)> byRows = [];
        for (int column = firstColumn; column < firstColumn + count; column++)
        {
            if (takesRowsUnseen)
            {
                byRows.Add((column, null));
                continue;
            }

            var data = ColumnData.Read(problem, column, Weights, context.Evaluator.Rows);
            if (rows is null)
            {
                groups.Add(lowRank is null ? ByKrylov(data, context) : OnLowRank(data, context));
                continue;
            }

            Vectors.Multiply(context.Evaluator.Rows, rowScale);
            var pilot = Pilot.Fit(Map(system, context.Evaluator), context.Evaluator.Rows, Summary(data, 0),
                problem.Correlation, system.Work, NeedsScale);
            if (MustTakeRows(problem, stop) || SuitsRows(pilot) || Directly(data, pilot, context) is not { } group)
            {
                byRows.Add((column, rows.ForecastOf(pilot)));
                continue;
            }

            groups.Add(group);
        }

        return byRows.Count == 0 ? groups : [.. groups, Watched(rows!).Start(byRows, context)];
    }

    private PlanRoute Watched(RowPlan plan) => new(plan.Plan, stop) { IsWary = true };

    private DataSummary Summary(ColumnData data, double unfittable) =>
        DataSummary.Of(problem, stop, data, unfittable, 0);

    private WeightedMap Map(BlockSystem of, Evaluator evaluator) => Map(of, evaluator.Products);

    private WeightedMap Map(BlockSystem of, LinearMap products) =>
        new(products, of == system ? rowScale : of.Weights, columnScale, of.SquaredFrobeniusNorm(), of.Entries, poller);

    private bool IsLargeAndSpread() => stop is not Tolerance && system.Entries > ManyEntries && !problem.Space.IsL1
        && system.SquaredFrobeniusNorm() > ManyDirections * system.SquaredNorm(precise: false);

    private bool IsWithinReach(Pilot pilot) =>
        Risk.TimeUnit * pilot.Time * (system.SquaredFrobeniusNorm() ?? pilot.Top) / system.Live.Length
        < MostSweeps * MostSweeps;

    /// <summary>Sampling leaves a floor in the residual, so a least-squares x is better found otherwise.</summary>
    private bool SuitsRows(Pilot pilot) => IsWithinReach(pilot) && !pilot.IsLeastSquares && stop is not Tolerance;

    private KroneckerBasis? TryFactors(Arena arena) => problem.Model is KroneckerModel model
        ? KroneckerBasis.Try(model, rowScale, (int)Math.Min(MostNewtonRows, MostBasisBytes / 8 / model.Columns),
            problem.Choices.AllowsSingle ? NoisyShare : FinalShare, arena, poller)
        : null;

    private RowBasis? TryBasis(int mostRows, Func<int, double, bool> isPromising, Arena arena)
    {
        var (map, own) = (Map(system, problem.Model.NewProducts(arena, poller)), arena.NewPart());
        double fitting = MostBasisBytes / 8 / (map.RowScale.Length + 2.0 * map.Columns);
        mostRows = (int)Math.Min(mostRows, fitting);
        var basis = new RowBasis(map, mostRows, map.LargestRank <= mostRows ? (_, _) => true : isPromising, own);
        if (basis is { IsComplete: true, Rank: > 0 })
        {
            return basis;
        }

        own.Dispose();
        return null;
    }

    private BlockSystem CompressedRows(Compression basis, Arena arena)
    {
        var model = DenseMatrix.Bound(basis.Rows.AsTable(problem.Model.Columns), arena, poller);
        var ones = arena.New<double>(basis.Rank);
        ones.Span.Fill(1);
        var survey = new RowSurvey(model, problem.Space, (1, 1), arena, poller);
        return new(model, problem.Space, survey, new(basis.Rank, basis.Rank), ones, arena, poller);
    }

    /// <summary>Made for the first column that needs it, and null if the prior or the size rules it out.</summary>
    private CompressedSystem? Newton()
    {
        lock (gate)
        {
            double rank = lowRank?.Rank ?? Math.Min(problem.Data.UsedRows, problem.Model.Columns);
            if (!hasTriedNewton && problem.Regularizer.KinksOf(0) is not null && rank <= MostNewtonRows
                && (lowRank is KroneckerBasis || rank * rank * problem.Model.Columns <= MostGramEntries)
                && (lowRank ?? TryBasis(MostNewtonRows, (_, _) => false, lateArena)) is { } basis)
            {
                newton = new(problem, basis, lateArena);
            }

            hasTriedNewton = true;
            return newton;
        }
    }

    private Group ByKrylov(ColumnData data, RunContext context)
    {
        var map = Map(system, context.Evaluator);
        var search = new KrylovSearch(problem, map, data, stop, EpochLength, context);
        double steps = KrylovFit.MostSteps(map, system.Work, scores: stop is not Tolerance);
        return new(new OneBlockStepper(EpochLength, search.Step), [search], steps * EpochLength);
    }

    private Group OnLowRank(ColumnData data, RunContext context)
    {
        var y = context.Evaluator.OtherRows.Span[..lowRank!.Rank];
        var summary = Summary(data, lowRank.Project(context.Evaluator.Rows, y));
        var map = Map(compressed!, compressed!.Model.NewProducts(context.Arena, poller));
        double Correlation(ReadOnlySpan<double> small)
        {
            using var arena = new Arena();
            var whole = arena.Copy<double>(context.Evaluator.Rows);
            lowRank.AddExpanded(small, whole);
            return problem.Correlation(whole);
        }

        var pilot = Pilot.Fit(map, y, summary, Correlation, compressed.Work, NeedsScale);
        if (Newton() is { } small)
        {
            return ByNewton(small, data, summary, y, pilot, context);
        }

        var metric = new Deflation(lowRank.Rows, map, null, DeflatedTo(pilot), context.Arena);
        return Deflated(compressed, metric, data, pilot, context);
    }

    /// <summary>Null where rows are the best there is after all.</summary>
    private Group? Directly(ColumnData data, Pilot pilot, RunContext context)
    {
        if (Newton() is { } small)
        {
            var y = context.Evaluator.OtherRows.Span[..small.Rank];
            problem.Data.Read(data.Column, context.Evaluator.Rows);
            return ByNewton(small, data, Summary(data, small.Basis.Project(context.Evaluator.Rows, y)), y, pilot,
                context);
        }

        if (IsWithinReach(pilot))
        {
            return null;
        }

        // Deflating a direction costs a step four passes over the rows.
        var (map, lambda) = (Map(system, context.Evaluator), DeflatedTo(pilot));
        double affordable = Math.Min(system.Work / rowScale.Length / 4, MostBasisBytes / 16 / map.Columns);
        var strong = new RowBasis(
            map, (int)Math.Clamp(affordable, Grace, MostDeflated),
            (rank, share) => rank < 2 || share * share * pilot.Top > lambda / 4, context.Arena);
        var metric = new Deflation(strong.Rows, map, strong, lambda, context.Arena);
        var whole = problem.NewSystem(new(rowScale.Length, rowScale.Length), Weights, context.Arena, poller);

        // One block takes as many steps as rows take sweeps, if its norm is that of a row.
        double rowSquare = (system.SquaredFrobeniusNorm() ?? pilot.Top) / system.Live.Length;
        return problem.Space.IsL1 || whole.SquaredNormIn(metric, precise: false) < rowSquare / 2
            ? Deflated(whole, metric, data, pilot, context)
            : null;
    }

    private static double DeflatedTo(Pilot pilot) =>
        pilot.Time * pilot.Top > WellFitted ? WellFitted / pilot.Time : pilot.Top > 0 ? pilot.Top : 1;

    private Group ByNewton(
        CompressedSystem small, ColumnData data, DataSummary summary, Span<double> y, Pilot pilot, RunContext context)
    {
        int counted = Math.Min(small.Rank, EpochLength);
        var search = new ActiveSetSearch(problem, small, data, summary, y, stop, pilot, counted, context.Arena);
        return new(new OneBlockStepper(counted, search.Step), [search], ActiveSetSearch.MostSteps * counted);
    }

    private Group Deflated(BlockSystem whole, Deflation metric, ColumnData data, Pilot pilot, RunContext context)
    {
        var plan = new RowPlan(problem, whole, EpochLength, Weights, context.Arena, lowRank, metric);
        return Watched(plan).Start([(data.Column, plan.ForecastOf(pilot))], context);
    }
}
