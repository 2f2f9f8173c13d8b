namespace Sbhm;

/// <summary>
/// Takes the steps of one or more problems, one per lane. A step is whole or not begun when an exception leaves it.
/// Entry i of a lane lies at [i·Width + lane] of every per-row array.
/// </summary>
internal abstract unsafe class Iteration(Plan plan, Chunk chunk, Mirror mirror, int width, Arena arena)
{
    private readonly Buffer<double> xi = arena.New<double>(plan.System.Model.Columns);

    public long Steps { get; protected set; }

    public int Width => width;

    public Mirror Mirror => mirror;

    public double* Data { get; } = arena.Allocate<double>((long)plan.System.Model.Rows * width);

    /// <summary>A x − y, as of the last <see cref="Evaluate"/>.</summary>
    public double* Residuals { get; } = arena.Allocate<double>((long)plan.System.Model.Rows * width);

    /// <summary>(τ δ_i)² of each block, or null without skipping.</summary>
    public double* SkipBelow { get; } =
        plan.Problem.Options.SkipTau is null ? null : arena.Allocate<double>((long)plan.System.Blocks.Count * width);

    /// <summary>For each lane, the weighted squares of the residuals that steps have met.</summary>
    public double* Met { get; } = arena.Allocate<double>(width);

    /// <summary>For each lane, how many steps were skipped.</summary>
    public double* Skipped { get; } = arena.Allocate<double>(width);

    public abstract Layout Layout { get; }

    protected Plan Plan => plan;

    protected Chunk Chunk => chunk;

    /// <summary>The c of the current iterate.</summary>
    protected double C => chunk.C[Steps - chunk.First];

    /// <summary>Steps on until <paramref name="end"/>, which lies within the chunk.</summary>
    public abstract void StepTo(long end);

    public abstract void Evaluate();

    public void Start(int lane, ReadOnlySpan<double> start)
    {
        var layout = Layout;
        for (int j = 0; j < start.Length; j++)
        {
            layout.Z[layout.Offset(j) + lane] = start[j];
        }
    }

    /// <summary>x = ∇R*(z + c·v).</summary>
    public virtual void Read(int lane, Span<double> x)
    {
        var (layout, c) = (Layout, C);
        for (nint j = 0; j < x.Length; j++)
        {
            nint at = layout.Offset(j) + lane;
            xi.Pointer[j] = double.MultiplyAddEstimate(c, layout.V[at], layout.Z[at]);
        }

        mirror.Peek(xi, x);
    }

    /// <summary>Drops the momentum, and goes on from where the last gradient was taken.</summary>
    public virtual void Restart(int lane)
    {
        var (layout, c) = (Layout, chunk.Lead * C);
        for (nint j = 0; j < xi.Length; j++)
        {
            nint at = layout.Offset(j) + lane;
            layout.Z[at] += c * layout.V[at];
            layout.V[at] = 0;
        }
    }

    public void RescaleVelocity(double factor)
    {
        var layout = Layout;
        for (nint j = 0; j < xi.Length; j++)
        {
            for (int lane = 0; lane < width; lane++)
            {
                layout.V[layout.Offset(j) + lane] *= factor;
            }
        }
    }
}
