namespace Sbhm.Native;

/// <summary>What an sbhm_solver stands for. It holds its operator's handle in use.</summary>
internal sealed unsafe class NativeSolver : IDisposable
{
    private readonly Handles.Lease<Operator> lease;
    private readonly Action<SolveProgress>? progress;
    private readonly Batch batch;
    private volatile CancellationTokenSource cancellation = new();

    public NativeSolver(nint a, SbhmArray* y, SbhmOptions* options, bool isFresh = false)
    {
        var reader = new OptionsReader(options);
        progress = reader.Progress;
        lease = Handles.Use<Operator>(a, "a");
        try
        {
            batch = new Arguments(lease.Target, Pointers.ReadColumns(y, "y"), reader.Read())
                .NewBatch(isFresh, progress, default);
        }
        catch
        {
            lease.Dispose();
            throw;
        }
    }

    public void Advance(long steps)
    {
        try
        {
            batch.Advance(steps, progress, cancellation.Token);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            cancellation = new();
            throw;
        }
    }

    public void Cancel() => cancellation.Cancel();

    public NativeResult Result()
    {
        batch.Settle(progress, default);
        return new(batch);
    }

    public void Dispose()
    {
        batch.Dispose();
        lease.Dispose();
    }
}
