namespace Sbhm;

/// <summary>The method where ∇R* acts entry by entry, so that a step touches only its rows' columns.</summary>
internal unsafe class RowIteration<TState, R>(
    TState state, Plan plan, Chunk chunk, Mirror mirror, Arena arena, Pulse pulse)
    : Iteration(plan, chunk, mirror, R.Count, arena)
    where TState : struct, IRowState<R> where R : unmanaged, ILanes<R>
{
    private readonly RowReader reader = plan.System.Model.NewReader(arena, pulse);
    private readonly double* blockResiduals = arena.Allocate<double>((long)plan.System.Blocks.Longest * R.Count);
#pragma warning disable IDE0044 // The state changes through its own methods.
    private TState state = state;
#pragma warning restore IDE0044
    private long tally;

    public override Layout Layout => state.Layout;

    public override void StepTo(long end)
    {
        if (Plan.System.Blocks.Longest == 1)
        {
            StepRows((int)(end - Chunk.First));
            return;
        }

        try
        {
            for (; Steps < end; Steps++)
            {
                StepBlock((int)(Steps - Chunk.First));
            }
        }
        finally
        {
            state.Flush();
        }
    }

    public override void Evaluate()
    {
        double c = C;
        for (int i = 0, rows = Plan.System.Model.Rows; i < rows; i++)
        {
            Row row = reader.Read(i, Math.Min(i + 1, rows - 1));
            R.Store(Residuals + (nint)i * R.Count, state.Dot(row, c) - R.Load(Data + (nint)i * R.Count));
            pulse.Count(ref tally, row.Count);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void StepRows(int end)
    {
        int* rows = Chunk.Blocks;
        double* c = Chunk.C, gains = Chunk.Gains, y = Data, eta = Plan.RowSteps.Pointer,
            weights = Plan.SweepWeights.Pointer;
        double lead = Chunk.Lead, rate = Chunk.Rate;
        for (int n = (int)(Steps - Chunk.First); n < end; n++)
        {
            nint i = rows[n];
            Row row = reader.Read(rows[n], rows[n + 1]);
            R measured = R.Load(y + i * R.Count);
            double size = rate * eta[i], weight = weights[i];

            // r = A_i x_n − y_i, and g = η_i A_i* r.
            R residual = state.Dot(row, lead * c[n]) - measured, square = residual * residual;
            R.Store(Met, R.MultiplyAdd(square, R.Broadcast(weight), R.Load(Met)));
            R step = R.Broadcast(size);
            if (SkipBelow == null || Admits(i, square, ref step))
            {
                state.Update(row, step * residual, gains[n]);
            }
        }

        state.Flush();
        Steps = Chunk.First + end;
    }

    [MethodImpl(AggressiveOptimization)]
    private void StepBlock(int n)
    {
        var (first, end) = Plan.System.Blocks[Chunk.Blocks[n]];
        int following = Plan.System.Blocks[Chunk.Blocks[n + 1]].First;
        R square = default, met = default, step = R.Broadcast(Chunk.Rate);
        for (int i = first; i < end; i++)
        {
            Row row = reader.Read(i, i + 1 < end ? i + 1 : following);
            R residual = state.Dot(row, Chunk.Lead * Chunk.C[n]) - R.Load(Data + (nint)i * R.Count);
            R.Store(blockResiduals + (nint)(i - first) * R.Count, residual);
            square = R.MultiplyAdd(residual * residual, R.Broadcast(Plan.System.Weights[i]), square);
            met = R.MultiplyAdd(residual * residual, R.Broadcast(Plan.SweepWeights[i]), met);
            pulse.Count(ref tally, row.Count);
        }

        R.Store(Met, R.Load(Met) + met);
        if (SkipBelow != null && !Admits(Chunk.Blocks[n], square, ref step))
        {
            return;
        }

        for (int i = first; i < end; i++)
        {
            R residual = R.Load(blockResiduals + (nint)(i - first) * R.Count);
            state.Update(reader.Read(i, i), step * R.Broadcast(Plan.RowSteps[i]) * residual, Chunk.Gains[n]);
        }
    }

    /// <summary>The skipping rule: η = 0 in the lanes where ‖r‖ ≤ τ δ_i. False if that is all of them.</summary>
    [MethodImpl(AggressiveInlining)]
    private bool Admits(nint block, R square, ref R step)
    {
        R one = R.Broadcast(1), taken = R.WhereGreater(square, R.Load(SkipBelow + block * R.Count), one);
        R.Store(Skipped, R.Load(Skipped) + (one - taken));
        step *= taken;
        return R.Sum(taken) > 0;
    }
}
