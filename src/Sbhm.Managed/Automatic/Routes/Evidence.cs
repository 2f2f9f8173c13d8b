namespace Sbhm.Engine.Automatic.Routes;

/// <summary>What A and the options say of the route. With no y to look at, it takes rows to suffice.</summary>
internal class Evidence(SetUp setUp, Sbhm.Method asked) : IEvidence
{
    public Sbhm.Method Asked => asked;

    public bool IsPapers => !Problem.Choices.IsAutomatic;

    public bool HasViewSteps => ScanLauncher.Applies(Problem, setUp.Stop);

    public bool IsNoisyScan => Problem.Model.Detector is not null && Problem.Choices.AllowsSingle;

    public bool SpeaksOfRows => setUp.Stop.IsPlanned || Problem.Choices.FixesRows;

    public bool HasPrior => Problem.Regularizer != Regularizer.None;

    public bool IsLargeAndSpread => setUp.IsLargeAndSpread;

    public bool HasLowRank => setUp.LowRank is not null;

    public virtual bool RowsSuffice => true;

    public bool AllowsActiveSet => Problem.Regularizer.KinksOf(0) is not null
        && (asked == Sbhm.Method.ActiveSet || setUp.IsCheapToCompress) && setUp.ActiveSet is not null;

    public virtual bool GainsByDeflation => false;

    protected SetUp SetUp => setUp;

    protected Problem Problem => setUp.Problem;
}

/// <summary>Adds what a pilot fit of one column shows. The route that is chosen goes on from it.</summary>
internal sealed class ColumnEvidence(SetUp setUp, int column, RunContext context)
    : Evidence(setUp, setUp.Problem.Choices.MethodOf(column))
{
    // Rows are taken where they reach the pilot's time within this many sweeps.
    private const double MostSweeps = 60;

    // Directions this many times stronger than the weakest that the pilot fits are fitted whole, so they may be
    // weighted down to that. Weighting more would bend a constrained fit away from least squares.
    private const double WellFitted = 100;

    private Pilot? pilot;
    private (Compression Basis, ColumnData Data, DataSummary Summary, Buffer<double> Y)? compressed;
    private (BlockSystem System, Deflation Metric)? deflated;

    /// <summary>Sampling leaves a floor in the residual, so a least-squares x is better found otherwise.</summary>
    public override bool RowsSuffice => IsWithinReach && !Pilot.IsLeastSquares && !SetUp.Stop.FitsData;

    /// <summary>One block takes as many steps as rows take sweeps, if its norm is that of a row.</summary>
    public override bool GainsByDeflation => !IsWithinReach
        && (Problem.Space.IsL1 || Deflated.System.SquaredNormIn(Deflated.Metric, precise: false) < RowSquare / 2);

    public Pilot Pilot => pilot ??= SpeaksOfRows || !HasPrior || !HasLowRank ? FitWhole() : FitCompressed();

    /// <summary>For steps on rows. Null where they need no pilot, or one would be dear.</summary>
    public PilotForecast? Forecast => IsPapers || SetUp.Stop.IsPlanned || IsNoisyScan || IsLargeAndSpread
        ? null
        : SetUp.Rows.ForecastOf(Pilot);

    /// <summary>All rows as one block, and the W that weights their strongest directions down.</summary>
    public (BlockSystem System, Deflation Metric) Deflated => deflated ??= SetUp.LowRank is var (basis, small)
        ? (small, new(basis.Rows, SetUp.Map(small, context.Arena), null, DeflatedTo, context.Arena))
        : DeflateWhole();

    private double RowSquare => (SetUp.System.SquaredFrobeniusNorm() ?? Pilot.Top) / SetUp.System.Live.Length;

    private bool IsWithinReach => Score.TimeUnit * Pilot.Time * RowSquare < MostSweeps * MostSweeps;

    private double DeflatedTo =>
        Pilot.SoundTime * Pilot.Top > WellFitted ? WellFitted / Pilot.SoundTime : Pilot.Top > 0 ? Pilot.Top : 1;

    /// <summary>The column on compressed rows.</summary>
    public (ColumnData Data, DataSummary Summary, Buffer<double> Y) Compress(Compression basis)
    {
        if (compressed?.Basis != basis)
        {
            Project(basis);
        }

        return (compressed!.Value.Data, compressed.Value.Summary, compressed.Value.Y);
    }

    /// <summary>Returns the part of the weighted y that no x can fit.</summary>
    private Buffer<double> Project(Compression basis)
    {
        var ((data, y), small) = (context.Evaluator.Read(column, SetUp.Weights), context.Arena.New<double>(basis.Rank));
        compressed = (basis, data, DataSummary.Of(Problem, SetUp.Stop, data, basis.Project(y, small), 0), small);
        return y;
    }

    private Pilot FitWhole()
    {
        var map = SetUp.Map(context.Evaluator.Products);
        var (data, y) = context.Evaluator.Read(column, SetUp.Weights);
        Vectors.Multiply(y, map.RowScale);
        return Pilot.Fit(map, y, DataSummary.Of(Problem, SetUp.Stop, data, 0, 0), Problem.Correlation,
            SetUp.System.Work, Problem.Regularizer.NeedsScale);
    }

    private Pilot FitCompressed()
    {
        var (basis, system) = SetUp.LowRank!;
        var unfittable = Project(basis);
        double Correlation(ReadOnlySpan<double> small)
        {
            using var arena = new Arena();
            var whole = arena.Copy<double>(unfittable);
            basis.AddExpanded(small, whole);
            return Problem.Correlation(whole);
        }

        var (_, summary, y) = Compress(basis);
        return Pilot.Fit(
            SetUp.Map(system, context.Arena), y, summary, Correlation, system.Work, Problem.Regularizer.NeedsScale);
    }

    private (BlockSystem, Deflation) DeflateWhole()
    {
        // Deflating a direction costs a step four passes over the rows.
        var (map, lambda, top) = (SetUp.Map(context.Evaluator.Products), DeflatedTo, Pilot.Top);
        int rows = map.RowScale.Length;
        double affordable = Math.Min(SetUp.System.Work / rows / 4, SetUp.MostBasisBytes / 16 / map.Columns);
        var strong = new RowBasis(map, (int)Math.Clamp(affordable, RowBasis.Strays, KrylovFit.FewDirections),
            (rank, share) => rank < 2 || share * share * top > lambda / 4, context.Arena);
        return (Problem.NewSystem(new(rows, rows), SetUp.Weights, context.Arena, context.Poller),
            new(strong.Rows, map, strong, lambda, context.Arena));
    }
}
