namespace Sbhm.Native;

/// <summary>What an sbhm_result stands for: results in native memory of their own.</summary>
internal sealed unsafe class NativeResult : IDisposable
{
    private readonly Arena arena = new();
    private readonly Buffer<Report> reports;
    private SbhmView view;

    public NativeResult(Batch batch)
    {
        var outcome = batch.Outcome;
        try
        {
            view = new()
            {
                XLength = outcome.Unknowns,
                Columns = outcome.Count,
                IsComplex = batch.Problem.UnknownParts - 1
            };
            view.X = arena.Allocate<double>(view.XLength * view.Columns);
            for (int column = 0; column < outcome.Count; column++)
            {
                outcome.X(column).CopyTo(new(view.X + column * view.XLength, outcome.Unknowns));
            }

            reports = arena.Copy<Report>(outcome.Reports);
            CopyHistory(outcome.History(), batch.Request.Truth is not null);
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
            (view.IsComplex, reports) = (ensemble.IsComplex ? 1 : 0, ensemble.Reports);
            CopyHistory(ensemble.Curve, options.Truth is not null);
        }
        catch
        {
            arena.Dispose();
            throw;
        }
    }

    public void WriteView(SbhmView* target) =>
        *target = view with { Size = Pointers.SizeOf(target, "view"), ReportCount = reports.Length };

    public void WriteReports(SbhmReport* first, long count)
    {
        long size = Pointers.SizeOf(first, "reports");
        Require.That(
            count >= 0 && count <= reports.Length, "count", $"is {count} but the result has {reports.Length} reports");
        for (int i = 0; i < count; i++)
        {
            var (report, settings) = (reports[i], reports[i].Settings);
            *(SbhmReport*)((byte*)first + i * size) = new()
            {
                Size = size,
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
            };
        }
    }

    public void Dispose() => arena.Dispose();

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
