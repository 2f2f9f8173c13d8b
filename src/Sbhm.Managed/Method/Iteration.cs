namespace Sbhm.Engine.Method;

/// <summary>What an iteration and its form are made of.</summary>
internal sealed record IterationParts(
    Plan Plan, StepTable Table, Mirror Mirror, LaneTables Rows, Arena Arena, Poller Poller);

/// <summary>An iteration's numbers, in tables of one column per lane.</summary>
internal sealed class LaneTables(Plan plan, int lanes, Arena arena)
{
    /// <summary>y.</summary>
    public Table<double> Data { get; } = arena.NewTable<double>(plan.System.Model.Rows, lanes);

    /// <summary>A x − y, as of the last evaluation.</summary>
    public Table<double> Residuals { get; } = arena.NewTable<double>(plan.System.Model.Rows, lanes);

    /// <summary>(τ δ_i)² of each block; empty without skipping.</summary>
    public Table<double> SkipBelow { get; } =
        plan.Problem.Choices.SkipTau is null ? default : arena.NewTable<double>(plan.System.Blocks.Count, lanes);

    /// <summary>One row: the squared residual as the steps of this sweep have sampled it so far.</summary>
    public Table<double> Sampled { get; } = arena.NewTable<double>(1, lanes);

    /// <summary>One row: how many steps were skipped.</summary>
    public Table<double> Skipped { get; } = arena.NewTable<double>(1, lanes);
}

/// <summary>
/// The iterates of one or more problems, one per lane. A step is whole or not begun when an exception leaves it.
/// </summary>
internal abstract class Iteration(IterationParts parts, Layout layout)
{
    private readonly Buffer<double> xi = parts.Arena.New<double>(parts.Plan.System.Model.Columns);
    private readonly Buffer<double> x = parts.Arena.New<double>(parts.Plan.System.Model.Columns);
    private readonly LinearMap? products =
        parts.Plan.StepsByRow ? null : parts.Plan.System.Model.NewProducts(parts.Arena, parts.Poller);

    // A map may be costly, so the last x is kept.
    private (long Step, int Lane) mapped = (-1, 0);
    private long evaluatedAt = -1;

    public long Steps { get; protected set; }

    public LaneTables Rows => parts.Rows;

    public Mirror Mirror => parts.Mirror;

    protected Plan Plan => parts.Plan;

    protected StepTable Table => parts.Table;

    /// <summary>The c of the current iterate.</summary>
    protected double C => Table.C[(int)(Steps - Table.First)];

    /// <summary>Steps on until <paramref name="end"/>, which lies within the table.</summary>
    public abstract void StepTo(long end);

    /// <summary>Brings the residuals of all lanes up to date.</summary>
    public void Evaluate()
    {
        if (evaluatedAt != Steps)
        {
            evaluatedAt = -1;
            if (!TryEvaluate())
            {
                products!.Forward(0, X(0), Rows.Residuals.Flat);
                Vectors.AddScaled(Rows.Residuals.Flat, Rows.Residuals.Flat, -1, Rows.Data.Flat);
            }

            evaluatedAt = Steps;
        }
    }

    public void Start(int lane, ReadOnlySpan<double> start) => layout.Reset(lane, start);

    /// <summary>∇R*(z + c·v), valid until another lane or step is read.</summary>
    public ReadOnlySpan<double> X(int lane)
    {
        if (mapped != (Steps, lane))
        {
            mapped = (-1, 0);
            layout.Read(lane, C, xi);
            Mirror.Peek(xi, x);
            mapped = (Steps, lane);
        }

        return x;
    }

    /// <summary>Drops the momentum, and goes on from where the last gradient was taken.</summary>
    public void Restart(int lane)
    {
        layout.Absorb(lane, Table.Extrapolation * C, xi.Length);
        (mapped, evaluatedAt) = ((-1, 0), -1);
    }

    public void ScaleVelocity(double factor) => layout.ScaleVelocity(factor, xi.Length, Rows.Data.Width);

    /// <summary>See <see cref="IForm{R}.TryEvaluate"/>.</summary>
    protected abstract bool TryEvaluate();
}
