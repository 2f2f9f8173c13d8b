namespace Sbhm.Engine.Runs;

/// <summary>Shows one column to the caller: its history, and the callback. Neither happens twice at one step.</summary>
internal sealed class Recorder(
    Request request, Mode mode, ColumnRun column, ErrorMeter meter, Outcome outcome, int slot)
{
    private long recordedAt = -1, calledAt = -1;
    private int points;

    /// <summary>
    /// Unasked, a planned run records after 8, 16, 32, ... epochs, which costs a few percent at most.
    /// </summary>
    public long NextStep => request.History switch
    {
        { } asked when points < asked.Length => asked[points],
        null when RecordsUnasked && mode.Stop.IsPlanned => Math.Max(4096, 8L * mode.Launcher.EpochLength) << points,
        _ => long.MaxValue,
    };

    private bool RecordsUnasked => request.History is null && outcome.Count == 1;

    /// <summary>Records and calls back if either is due. True if the callback asks to stop.</summary>
    public bool Observe(bool endsSweepOrRun)
    {
        bool records = column.Steps == NextStep;
        if (records)
        {
            Record();
        }

        bool calls = request.History is null ? endsSweepOrRun && column.Steps > 0 : records;
        bool stops = calls && calledAt != column.Steps && request.Callback is { } callback
            && Call(callback);
        points += records ? 1 : 0;
        return stops;
    }

    /// <summary>A residual that is computed anyway joins the default history.</summary>
    public void RecordIfUnasked()
    {
        if (RecordsUnasked)
        {
            Record();
        }
    }

    private void Record()
    {
        if (recordedAt != column.Steps)
        {
            double error = request.Truth is null ? double.NaN : meter.Error(column.Column, column.X());
            outcome.Record(new(slot, column.Steps, column.ResidualNorm(), error));
            recordedAt = column.Steps;
        }
    }

    private bool Call(SolveCallback callback)
    {
        bool stops = callback(new()
        {
            Column = outcome.FirstNumber + slot,
            Steps = column.Steps,
            Epochs = column.Epochs,
            ResidualNorm = column.ResidualNorm(),
            X = column.X(),
        });
        calledAt = column.Steps;
        return stops;
    }
}
