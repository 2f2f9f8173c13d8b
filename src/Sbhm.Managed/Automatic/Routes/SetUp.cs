namespace Sbhm.Engine.Automatic.Routes;

/// <summary>A as a few orthogonal rows.</summary>
internal sealed record LowRank(Compression Basis, BlockSystem System);

/// <summary>
/// What the routes need of A, for all columns and threads. Each part is made when it is first asked for, and again if
/// an exception cut that short.
/// </summary>
internal sealed class SetUp
{
    public const int MostActiveSetRows = 600;

    /// <summary>What compressed rows may hold.</summary>
    public const double MostBasisBytes = 256 << 20;

    /// <summary>The most rows of a low rank.</summary>
    public const int MostLowRank = 128;

    /// <summary>Of A's strongest direction: noisy data never get this far down.</summary>
    public const double NoisyShare = 2e-7;

    // What one product of compressed rows with each other may cost unasked.
    private const double MostGramEntries = 4e8;

    // So many entries and strong directions: rows gain most here, no gap is at the top, and a pilot would be dear.
    private const double ManyEntries = 2e6, ManyDirections = 16;

    private readonly Arena arena;
    private readonly Lock gate = new();
    private readonly Plan? paper;
    private (bool, BlockSystem) system;
    private (bool, (Buffer<double> Rows, Buffer<double> Columns)) scales;
    private (bool, bool) isLargeAndSpread;
    private (bool, RowPlan) rows;
    private (bool, IScanLauncher) scan;
    private (bool, LowRank?) lowRank;
    private (bool, CompressedSystem?) activeSet;

    public SetUp(Problem problem, Launch launch, Arena owner, Poller poller)
    {
        (Stop, Poller, arena) = (launch.Stop, poller, owner.NewPart());
        paper = problem.Choices.IsAutomatic
            ? null : PaperPlan.Create(problem, launch.Column, launch.Runs, arena, poller);
        Weights = paper?.NoiseWeights ?? problem.NoiseWeights(launch.Column, arena);
        EpochLength = launch.EpochLength ?? paper?.EpochLength ?? problem.Blocks.CountLive(Weights);
        Problem = launch.IsInBumps ? problem : ColumnUnits.Scaled(problem, Stop, Weights, arena, poller);
    }

    public Problem Problem { get; }

    public StopRule Stop { get; }

    public Poller Poller { get; }

    public Buffer<double> Weights { get; }

    public int EpochLength { get; }

    public BlockSystem System =>
        Once(ref system, static it => it.Problem.NewSystem(it.Problem.Blocks, it.Weights, it.arena, it.Poller));

    public RowPlan Rows =>
        Once(ref rows, static it => new(it.Problem, it.System, it.EpochLength, it.Weights, it.arena));

    /// <summary>That of the steps on rows or blocks, in either mode.</summary>
    public Plan RowSteps => paper ?? Rows.Plan;

    public IScanLauncher Scan => Once(ref scan, static it => ScanLauncher.For(it, it.arena));

    /// <summary>Only a pilot can tell a prior's long delay from the end, so that rules it out.</summary>
    public bool IsLargeAndSpread => Once(ref isLargeAndSpread, static it => it.Problem.Regularizer.Delay == 1
        && (it.HasManyStrongDirections()
            || it.Problem is { IsWholeBlur: true, Model.Columns: > MostActiveSetRows, Choices.AllowsSingle: true }));

    public LowRank? LowRank => Once(ref lowRank, static it => it.TryLowRank());

    /// <summary>Whether the active set is worth trying unasked.</summary>
    public bool IsCheapToCompress
    {
        get
        {
            double rank = LowRank?.Basis.Rank ?? Math.Min(Problem.Data.UsedRows, Problem.Model.Columns);
            return rank <= MostActiveSetRows
                && (LowRank?.Basis is KroneckerBasis || rank * rank * Problem.Model.Columns <= MostGramEntries);
        }
    }

    /// <summary>Null if the rank is too large.</summary>
    public CompressedSystem? ActiveSet => Once(ref activeSet, static it =>
        (it.LowRank?.Basis ?? it.TryBasis(MostActiveSetRows, (_, _) => true)) is { } basis
            ? new(it.Problem, basis, it.arena)
            : null);

    private (Buffer<double> Rows, Buffer<double> Columns) Scales => Once(ref scales, static it => (
        it.Problem.Noise is { HasProfile: true } ? WeightedMap.Roots(it.Weights, it.arena) : it.Weights,
        WeightedMap.Roots(it.Problem.Space.InverseWeights, it.arena)));

    /// <summary>A with its weights, over one thread's products.</summary>
    public WeightedMap Map(LinearMap products) =>
        new(products, Scales.Rows, Scales.Columns, System.SquaredFrobeniusNorm(), System.Entries, Poller);

    /// <summary>The same for compressed rows, which hold the weights.</summary>
    public WeightedMap Map(BlockSystem small, Arena owner) => new(small.Model.NewProducts(owner, Poller),
        small.Weights, Scales.Columns, small.SquaredFrobeniusNorm(), small.Entries, Poller);

    private T Once<T>(ref (bool IsMade, T Value) part, Func<SetUp, T> make)
    {
        lock (gate)
        {
            part = part.IsMade ? part : (true, make(this));
            return part.Value;
        }
    }

    private bool HasManyStrongDirections() => !Stop.FitsData && !Problem.IsRegression && !Problem.Space.IsL1
        && System.Entries > ManyEntries
        && System.SquaredFrobeniusNorm() > ManyDirections * System.SquaredNorm(precise: false);

    private LowRank? TryLowRank()
    {
        // A basis is given up once its share falls too slowly to arrive at rounding within the rank.
        static bool IsFallingFast(int rank, double share) =>
            share < Math.Pow(KrylovBasis.Rounding, (rank - RowBasis.Strays) / (MostLowRank - 1.0 * RowBasis.Strays));
        if (((Compression?)TryFactors() ?? TryBasis(MostLowRank, IsFallingFast)) is not { } basis)
        {
            return null;
        }

        var model = DenseMatrix.Bound(basis.Rows.AsTable(Problem.Model.Columns), arena, Poller);
        var ones = arena.New<double>(basis.Rank);
        ones.Span.Fill(1);
        var survey = new RowSurvey(model, Problem.Space, (1, 1), arena, Poller);
        return new(basis, new(model, Problem.Space, survey, new(basis.Rank, basis.Rank), ones, arena, Poller));
    }

    private KroneckerBasis? TryFactors() => Problem.Model is KroneckerModel model
        ? KroneckerBasis.Try(model, Scales.Rows, (int)Math.Min(MostActiveSetRows, MostBasisBytes / 8 / model.Columns),
            Problem.Choices.AllowsSingle ? NoisyShare : KrylovBasis.Rounding, arena, Poller)
        : null;

    private RowBasis? TryBasis(int mostRows, Func<int, double, bool> isPromising)
    {
        var (map, own) = (Map(Problem.Model.NewProducts(arena, Poller)), arena.NewPart());
        mostRows = (int)Math.Min(mostRows, MostBasisBytes / 8 / (map.RowScale.Length + 2.0 * map.Columns));
        var basis = new RowBasis(map, mostRows, map.LargestRank <= mostRows ? (_, _) => true : isPromising, own);
        if (basis is { IsComplete: true, Rank: > 0 })
        {
            return basis;
        }

        own.Dispose();
        return null;
    }
}
