namespace Sbhm.Engine.Method;

/// <summary>What an iteration and its form are made of. It has one mirror for all lanes, or one for each.</summary>
internal sealed record IterationParts(
    Plan Plan, StepTable Table, Mirror[] Mirrors, LaneTables Rows, Arena Arena, Poller Poller);

/// <summary>An iteration's numbers, in tables of one column per lane.</summary>
internal sealed class LaneTables(Plan plan, int lanes, Arena arena)
    : Tallies(plan.Problem.Choices.SkipTau is null ? 0 : plan.System.Blocks.Count, lanes, arena)
{
    /// <summary>y.</summary>
    public Table<double> Data { get; } = arena.NewTable<double>(plan.System.Model.Rows, lanes);

    /// <summary>The rows that steps on one block leave out.</summary>
    public Buffer<int> HeldOut { get; set; }

    /// <summary>A x − y, as of the last evaluation.</summary>
    public Table<double> Residuals { get; } = arena.NewTable<double>(plan.System.Model.Rows, lanes);
}

/// <summary>
/// The iterates of one or more problems, one per lane. A step is whole or not begun when an exception leaves it.
/// </summary>
internal abstract class Iteration(IterationParts parts, Layout layout) : IIteration
{
    private readonly Buffer<double> xi = parts.Arena.New<double>(parts.Plan.System.Model.Columns);
    private readonly Buffer<double> x = parts.Arena.New<double>(parts.Plan.System.Model.Columns);
    private readonly Buffer<double> image = parts.Arena.New<double>(parts.Plan.StepsByRow ? 0 : parts.Rows.Data.Rows);
    private readonly LinearMap? products =
        parts.Plan.StepsByRow ? null : parts.Plan.System.Model.NewProducts(parts.Arena, parts.Poller);

    // A map may be costly, so the last x is kept.
    private (long Step, int Lane) mapped = (-1, 0);
    private long evaluatedAt = -1;

    public abstract long Steps { get; }

    public LaneTables Rows => parts.Rows;

    /// <summary>Whether it keeps some of its numbers in 32 bits.</summary>
    public bool IsSinglePrecision => layout.IsSingle || parts.Mirrors.Length > 1;

    protected Plan Plan => parts.Plan;

    protected StepTable Table => parts.Table;

    /// <summary>The c of the current iterate.</summary>
    protected double C => Table.CAt(Steps);

    public abstract void StepTo(long end);

    /// <summary>Brings the residuals of all lanes up to date.</summary>
    public void Evaluate()
    {
        if (evaluatedAt != Steps)
        {
            evaluatedAt = -1;
            if (!TryEvaluate())
            {
                for (int lane = Rows.Data.Width - 1; lane >= 0; lane--)
                {
                    products!.Forward(0, X(lane), image);
                    for (int row = 0; row < image.Length; row++)
                    {
                        Rows.Residuals[row][lane] = image[row];
                    }
                }
                Vectors.AddScaled(Rows.Residuals.Flat, Rows.Residuals.Flat, -1, Rows.Data.Flat);
            }

            evaluatedAt = Steps;
        }
    }

    public Mirror MirrorOf(int lane) => parts.Mirrors[Math.Min(lane, parts.Mirrors.Length - 1)];

    public void Start(int lane, ReadOnlySpan<double> start) => layout.Reset(lane, start);

    /// <summary>∇R*(z + c·v), valid until another lane or step is read.</summary>
    public ReadOnlySpan<double> X(int lane)
    {
        if (mapped != (Steps, lane))
        {
            mapped = (-1, 0);
            layout.Read(lane, C, xi);
            MirrorOf(lane).Peek(xi, x);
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

    /// <summary>See <see cref="IRowsForm{R}.TryEvaluate"/>.</summary>
    protected abstract bool TryEvaluate();
}

internal sealed class Iteration<TForm, R>(TForm form, IterationParts parts) : Iteration(parts, form.Layout)
    where TForm : struct, IRowsForm<R>
    where R : unmanaged, ILanes<R>
{
    private readonly HeavyBall<TForm, R> recurrence = new(form, parts.Table, parts.Plan.Eta, parts.Rows);

    public override long Steps => recurrence.Steps;

    public override void StepTo(long end) => recurrence.StepTo(end);

    protected override bool TryEvaluate() => recurrence.Form.TryEvaluate(C);
}
