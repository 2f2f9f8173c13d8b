namespace Sbhm;

/// <summary>
/// The method for one problem where a step needs all of x: ∇R* couples the entries, or A is matrix-free.
/// </summary>
internal sealed unsafe class FullMapIteration : Iteration
{
    private readonly Pulse pulse;
    private readonly Applier applier;
    private readonly RowReader? reader;
    private readonly double* inverseWeights;
    private readonly Buffer<double> z, v, work, x, output, blockResiduals;
    private long mappedAt = -1, readAt = -1, tally;

    public FullMapIteration(Plan plan, Chunk chunk, Mirror mirror, Arena arena, Pulse pulse)
        : base(plan, chunk, mirror, 1, arena)
    {
        var model = plan.System.Model;
        Buffer<double> Vector() => arena.New<double>(model.Columns);
        (z, v, work, x, output, this.pulse) = (Vector(), Vector(), Vector(), Vector(), Vector(), pulse);
        applier = model.NewApplier(arena, pulse);
        reader = model.FixedBlocks is null ? model.NewReader(arena, pulse) : null;
        inverseWeights = plan.System.Geometry.InverseWeights.Pointer;
        blockResiduals = arena.New<double>(plan.System.Blocks.Longest);
    }

    public override Layout Layout => new(z.Pointer, v.Pointer, 1);

    public override void StepTo(long end)
    {
        for (; Steps < end; Steps++)
        {
            int n = (int)(Steps - Chunk.First);
            if (mappedAt < 0 || Steps - mappedAt >= Plan.StepsPerMap)
            {
                // x_n = ∇R*(ξ_n)
                pulse.Count(ref tally, (long)Plan.MapWork);
                Vectors.AddScaled(work, z, Chunk.Lead * Chunk.C[n], v);
                Mirror.Map(work, x);
                mappedAt = Steps;
            }

            if (reader is not null && Plan.System.Blocks.Longest == 1)
            {
                StepRow(reader, n);
            }
            else
            {
                StepBlock(n);
            }
        }
    }

    public override void Evaluate()
    {
        var residuals = new Span<double>(Residuals, Plan.System.Model.Rows);
        applier.Forward(0, Current(), residuals);
        Vectors.AddScaled(residuals, residuals, -1, new(Data, residuals.Length));
    }

    public override void Read(int lane, Span<double> x) => Current().CopyTo(x);

    public override void Restart(int lane)
    {
        base.Restart(lane);
        readAt = -1;
    }

    private Span<double> Current()
    {
        if (readAt != Steps)
        {
            base.Read(0, output);
            readAt = Steps;
        }

        return output;
    }

    private void StepRow(RowReader rows, int n)
    {
        int i = Chunk.Blocks[n];
        Row row = rows.Read(i, Chunk.Blocks[n + 1]);
        double residual = RowOps.Dot(row, x.Pointer) - Data[i];
        Met[0] += Plan.SweepWeights[i] * residual * residual;
        if (!Skips(i, residual * residual))
        {
            double amount = Chunk.Rate * Plan.RowSteps[i] * residual;
            RowOps.AddToBoth(row, inverseWeights, (-amount, Chunk.Gains[n] * amount), z.Pointer, v.Pointer);
        }
    }

    private void StepBlock(int n)
    {
        var (first, end) = Plan.System.Blocks[Chunk.Blocks[n]];
        Span<double> residuals = blockResiduals.Span[..(end - first)];
        applier.Forward(first, x, residuals);
        double square = 0, met = 0;
        for (int i = first; i < end; i++)
        {
            double residual = residuals[i - first] - Data[i];
            square += Plan.System.Weights[i] * residual * residual;
            met += Plan.SweepWeights[i] * residual * residual;
            residuals[i - first] = Chunk.Rate * Plan.RowSteps[i] * residual;
        }

        if (!Skips(Chunk.Blocks[n], square))
        {
            Push(first, residuals, Chunk.Gains[n]);
        }

        Met[0] += met;
    }

    /// <summary>With g = A_i* amounts: z −= g and v += gain·g.</summary>
    private void Push(int first, ReadOnlySpan<double> amounts, double gain)
    {
        if (reader is null)
        {
            work.Span.Clear();
            applier.AddTransposed(first, amounts, work);
            Vectors.Multiply(work, Plan.System.Geometry.InverseWeights);
            Vectors.AddScaled(z, z, -1, work);
            Vectors.AddScaled(v, v, gain, work);
            return;
        }

        for (int k = 0; k < amounts.Length; k++)
        {
            Row row = reader.Read(first + k, first + k);
            RowOps.AddToBoth(row, inverseWeights, (-amounts[k], gain * amounts[k]), z.Pointer, v.Pointer);
        }
    }

    private bool Skips(int block, double square)
    {
        bool skips = SkipBelow != null && !(square > SkipBelow[block]);
        Skipped[0] += skips ? 1 : 0;
        return skips;
    }
}
