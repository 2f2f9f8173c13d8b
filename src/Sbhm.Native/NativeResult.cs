using System.Text;

namespace Sbhm.Native;

/// <summary>What an sbhm_result stands for: results in native memory of their own.</summary>
internal sealed unsafe class NativeResult : IDisposable
{
    private readonly Arena arena = new();
    private Buffer<Report> reports;
    private readonly Dictionary<(long Report, long Bit), (nint Name, nint Text)> texts = [];
    private readonly Overview overview;
    private Buffer<long> chosenScores;
    private SbhmView view;

    public NativeResult(Batch batch)
    {
        try
        {
            overview = batch.Overview;
            Copy(batch.Outcome, batch.Problem.UnknownParts == 2, batch.Request.Truth is not null);
        }
        catch
        {
            arena.Dispose();
            throw;
        }
    }

    public NativeResult(Func<Arena, Scatter> solve)
    {
        try
        {
            var scatter = solve(arena);
            overview = scatter.Overview;
            Copy(scatter.Outcome, scatter.IsComplex, scatter.HasTruth);
            (Samples, view.SampleCount) = (scatter.Samples, scatter.Samples.Rows);
            view.Samples = Samples.Pointer;
            view.Spread = scatter.Spread.Pointer;
        }
        catch
        {
            arena.Dispose();
            throw;
        }
    }

    public NativeResult(Operator a, ColumnSet y, long runs, OptionsReader reader)
    {
        try
        {
            var options = reader.Read();
            var ensemble = new Arguments(a, y, options).SolveEnsemble(runs, arena, reader.Progress, default);
            view = new()
            {
                X = ensemble.Mean.Pointer,
                Spread = ensemble.Spread.Pointer,
                XLength = ensemble.Mean.Length,
                Columns = 1
            };
            (view.IsComplex, reports, overview) = (ensemble.IsComplex ? 1 : 0, ensemble.Reports, ensemble.Overview!);
            CopyHistory(ensemble.Curve, options.Truth is not null);
        }
        catch
        {
            arena.Dispose();
            throw;
        }
    }

    public Table<double> Samples { get; }

    public void WriteView(SbhmView* target) =>
        Pointers.WriteStruct(target, Pointers.SizeOf(target, "view"), view with { ReportCount = reports.Length });

    public void WriteReports(SbhmReport* first, long count)
    {
        long size = Pointers.SizeOf(first, "reports");
        Require.That(
            count >= 0 && count <= reports.Length, "count", $"is {count} but the result has {reports.Length} reports");
        for (int i = 0; i < count; i++)
        {
            var (report, settings) = (reports[i], reports[i].Settings);
            Pointers.WriteStruct((byte*)first + i * size, size, new SbhmReport
            {
                StopReason = (long)report.StopReason,
                Steps = report.Steps,
                BestStep = report.BestStep,
                SkippedSteps = report.SkippedSteps,
                Epochs = report.Epochs,
                ResidualNorm = report.ResidualNorm,
                NoiseEstimate = report.NoiseEstimate ?? double.NaN,
                IsAdaptive = settings.IsAdaptive ? 1 : 0,
                Sampling = (long)settings.Sampling,
                Blocks = settings.Blocks,
                CompressedRows = settings.CompressedRows ?? 0,
                StepSize = settings.StepSize,
                Restarts = settings.Restarts,
                Beta = settings.Beta ?? double.NaN,
                Cautions = (long)report.Findings.Doubts,
                Length = settings.Length ?? double.NaN,
                Method = OptionsReader.Methods.IndexOf(report.Method),
                ChosenScore = chosenScores.IsEmpty ? -1 : chosenScores[i],
            });
        }
    }

    /// <summary>A caution's name and text, made once and kept until the result is freed.</summary>
    public (nint Name, nint Text) Caution(long report, long bit)
    {
        var findings = reports[Checked(report)].Findings;
        Require.That(long.IsPow2(bit) && ((long)findings.Doubts & bit) != 0, "caution",
            $"report {report} has no {bit}");
        lock (texts)
        {
            if (!texts.TryGetValue((report, bit), out var made))
            {
                var doubt = (Doubts)bit;
                texts[(report, bit)] = made = (Terminated(Names.Of(doubt)), Terminated(findings.Describe(doubt)));
            }

            return made;
        }
    }

    /// <summary>Of one report, or of all for −1. It is kept as a caution's text is.</summary>
    public nint Summary(long report)
    {
        var told = report == -1 ? reports : reports.Slice(Checked(report), 1);
        lock (texts)
        {
            if (!texts.TryGetValue((report, 0), out var made))
            {
                texts[(report, 0)] = made = (0, Terminated(new Summary(overview, told).ToString()));
            }

            return made.Text;
        }
    }

    public void Dispose() => arena.Dispose();

    private int Checked(long report) => report >= 0 && report < reports.Length
        ? (int)report
        : throw Require.Error("report", $"is {report} but the result has {reports.Length} reports");

    private nint Terminated(string text) => (nint)arena.Copy<byte>(Encoding.UTF8.GetBytes(text + '\0')).Pointer;

    private void Copy(Outcome outcome, bool isComplex, bool hasErrors)
    {
        view = new() { XLength = outcome.Unknowns, Columns = outcome.Count, IsComplex = isComplex ? 1 : 0 };
        view.X = arena.Allocate<double>(view.XLength * view.Columns);
        for (int column = 0; column < outcome.Count; column++)
        {
            outcome.X(column).Span.CopyTo(new(view.X + column * view.XLength, outcome.Unknowns));
        }

        reports = arena.Copy<Report>(outcome.Reports);
        CopyHistory(outcome.History(), hasErrors);
        CopyOutliers(outcome.Outliers());
        CopyScores(outcome.Scores());
        view.ResidualLength = outcome.Residual.Length;
        view.Residual = outcome.Residual.IsEmpty ? null : arena.Copy<double>(outcome.Residual).Pointer;
    }

    private void CopyOutliers(ReadOnlySpan<Outlier> outliers)
    {
        view.OutlierCount = outliers.Length;
        view.OutlierColumn = arena.Allocate<long>(outliers.Length);
        view.OutlierRow = arena.Allocate<long>(outliers.Length);
        for (int i = 0; i < outliers.Length; i++)
        {
            (view.OutlierColumn[i], view.OutlierRow[i]) = outliers[i];
        }
    }

    private void CopyScores(ReadOnlySpan<ScorePoint> points)
    {
        // The Python package copies these four at once.
        var values = arena.NewTable<double>(4, points.Length);
        (chosenScores = arena.New<long>(reports.Length)).Span.Fill(-1);
        view.ScoreCount = points.Length;
        view.ScoreColumn = arena.Allocate<long>(points.Length);
        view.ScoreTime = values[0].Pointer;
        view.ScoreResidualNorm = values[1].Pointer;
        view.ScoreDegreesOfFreedom = values[2].Pointer;
        view.Score = values[3].Pointer;
        for (int i = 0; i < points.Length; i++)
        {
            (view.ScoreColumn[i], values[0][i], values[1][i], values[2][i], values[3][i], bool isChosen) = points[i];
            chosenScores[(int)points[i].Column] = isChosen ? i : chosenScores[(int)points[i].Column];
        }
    }

    private void CopyHistory(ReadOnlySpan<Entry> entries, bool hasErrors)
    {
        view.HistoryCount = entries.Length;
        view.HistoryColumn = arena.Allocate<long>(entries.Length);
        view.HistorySteps = arena.Allocate<long>(entries.Length);
        view.HistoryResidualNorm = arena.Allocate<double>(entries.Length);
        double* errors = arena.Allocate<double>(entries.Length);
        for (int i = 0; i < entries.Length; i++)
        {
            (view.HistoryColumn[i], view.HistorySteps[i], view.HistoryResidualNorm[i], errors[i]) = entries[i];
        }

        view.HistoryError = hasErrors ? errors : null;
    }
}
