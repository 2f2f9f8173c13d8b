namespace Sbhm;

/// <summary>
/// Algorithm 1 with skipping on dense rows. While most steps skip, it keeps A z − y and A v up to date from rows of
/// A A*, so that a residual is two loads and a skipped step never reads its row.
/// </summary>
internal sealed unsafe class GramIteration<TState>(
    TState state, Plan plan, Chunk chunk, Mirror mirror, Arena arena, Pulse pulse)
    : RowIteration<TState, OneLane>(state, plan, chunk, mirror, arena, pulse) where TState : struct, IRowState<OneLane>
{
    // The form is chosen anew after each window. Now and then the kept products are recomputed, before they drift.
    private const long Window = 1 << 11, Refresh = 1 << 20;

    private readonly Applier applier = plan.System.Model.NewApplier(arena, pulse);
    private readonly RowReader rows = plan.System.Model.NewReader(arena, pulse);
    private readonly Buffer<double> fromZ = arena.New<double>(plan.System.Model.Rows);
    private readonly Buffer<double> fromV = arena.New<double>(plan.System.Model.Rows);
    private readonly Buffer<double> newRow = arena.New<double>(plan.System.Model.Rows);
    private readonly Buffer<double> direction = arena.New<double>(plan.System.Model.Columns);
    private long windowStart;
    private double skippedBefore;
    private bool keepsProducts;

    public override void StepTo(long end)
    {
        while (Steps < end)
        {
            if (Steps == windowStart + Window)
            {
                ChooseForm();
            }

            long stop = Math.Min(end, windowStart + Window);
            if (!keepsProducts)
            {
                base.StepTo(stop);
            }
            else if (SkipUntil(stop) < stop)
            {
                TakeStep();
            }
        }
    }

    public override void Evaluate()
    {
        if (keepsProducts)
        {
            Vectors.AddScaled(new(Residuals, fromZ.Length), fromZ, C, fromV);
            return;
        }

        base.Evaluate();
    }

    private void ChooseForm()
    {
        double share = (Skipped[0] - skippedBefore) / Window;
        bool keeps = Steps >= Plan.Gram!.WorthwhileAfter && share > (keepsProducts ? 0.6 : 0.8);
        if (keeps && (!keepsProducts || Steps % Refresh == 0))
        {
            keepsProducts = false;
            applier.Forward(0, new(Layout.Z, direction.Length), fromZ);
            applier.Forward(0, new(Layout.V, direction.Length), fromV);
            Vectors.AddScaled(fromZ, fromZ, -1, new(Data, fromZ.Length));
        }

        (keepsProducts, windowStart, skippedBefore) = (keeps, Steps, Skipped[0]);
    }

    [MethodImpl(AggressiveOptimization)]
    private long SkipUntil(long stop)
    {
        int* blocks = Chunk.Blocks;
        double* c = Chunk.C, u = fromZ.Pointer, w = fromV.Pointer, limits = SkipBelow,
            weights = Plan.SweepWeights.Pointer;
        nint first = (nint)(Steps - Chunk.First), end = (nint)(stop - Chunk.First), n = first;
        double met = Met[0];
        for (; n < end; n++)
        {
            nint i = blocks[n];
            double residual = double.MultiplyAddEstimate(c[n], w[i], u[i]), square = residual * residual;
            if (square > limits[i])
            {
                break;
            }

            met += square * weights[i];
        }

        (Met[0], Skipped[0]) = (met, Skipped[0] + (n - first));
        return Steps = Chunk.First + n;
    }

    private void TakeStep()
    {
        int n = (int)(Steps - Chunk.First), i = Chunk.Blocks[n];
        Row row = rows.Read(i, i);
        double* gram = Plan.Gram!.Find(i);
        if (gram == null)
        {
            direction.Span.Clear();
            RowOps.AddTo(row, 1, direction.Pointer);
            Vectors.Multiply(direction, Plan.System.Geometry.InverseWeights);
            applier.Forward(0, direction, newRow);
            Plan.Gram.Store(i, newRow);
            gram = newRow.Pointer;
        }

        double residual = double.MultiplyAddEstimate(Chunk.C[n], fromV[i], fromZ[i]),
            amount = Plan.RowSteps[i] * residual;
        var amounts = (-amount, Chunk.Gains[n] * amount);
        RowOps.AddToBoth(row, Plan.System.Geometry.InverseWeights.Pointer, amounts, Layout.Z, Layout.V);
        RowOps.AddToBoth(new(gram, 0, newRow.Length), null, amounts, fromZ.Pointer, fromV.Pointer);
        Met[0] += residual * residual * Plan.SweepWeights[i];
        Steps++;
    }
}
