using System.Numerics;

namespace Sbhm.Engine.Regularizers;

/// <summary>Bounds, or with <see cref="Shrinks"/> what they would take off, and perhaps total variation.</summary>
internal sealed record GridPrior(Bounds Bounds, TotalVariation? Variation = null)
{
    public bool Shrinks { get; init; }
}

/// <summary>ξ = Z + c·V on a grid, and the dual field that its last map ended with.</summary>
internal readonly record struct GridState<T>(Table<T> Z, Table<T> V, DualField<T> P)
    where T : unmanaged;

/// <summary>
/// ∇R* on a grid of floats or doubles, whose entries are in some unit. Threads take the lines in parts.
/// </summary>
internal sealed class GridMirror<T>
    where T : unmanaged, INumber<T>
{
    // A line's entry costs a pass about as much as this many views cost a pixel.
    private const double WorkPerEntry = 3;

    // Of x's largest entry: a start that varies by less from one voxel to the next counts as flat.
    private const double Flat = 1e-3;

    private readonly GridPrior prior;
    private readonly double unit;
    private readonly Action<Part> mapping, leading, ascending, storing;
    private Table<T> stored;
    private GridSweep<T> sweep;

    /// <summary>β is in the caller's units.</summary>
    public GridMirror(GridLayout layout, GridPrior prior, double beta, double unit, Arena arena)
    {
        (this.prior, this.unit) = (prior, unit);
        sweep = new()
        {
            Layout = layout,
            X = layout.NewImage<T>(arena),
            Beta = T.CreateTruncating(beta / unit),
            Zeros = arena.New<T>(layout.Stride),
            HasRight = arena.New<T>(layout.Stride),
            Shrinks = prior.Shrinks,
        };
        sweep.HasRight.Span[..(layout.Width - 1)].Fill(T.One);
        (sweep.Lower, sweep.Upper) = (Spread(prior.Bounds.Lower, arena), Spread(prior.Bounds.Upper, arena));
        mapping = part => sweep.Primal(part.Of(layout.Lines).First, part.Of(layout.Lines).End);
        ascending = part => sweep.Ascend(part.Of(layout.Lines).First, part.Of(layout.Lines).End);
        storing = part =>
        {
            for (var (line, end) = part.Of(layout.Lines); line < end; line++)
            {
                X[layout.ImageLine(line)].Span[..layout.Width].CopyTo(stored[line]);
            }
        };
        leading = part =>
        {
            var (first, end) = part.Of(layout.Lines);
            sweep.Primal(first, Math.Min(end, first + sweep.Lag));
        };
    }

    public GridLayout Layout => sweep.Layout;

    /// <summary>The last x, with margins.</summary>
    public Table<T> X => sweep.X;

    /// <summary>
    /// Four times the axes bound the gradient's squared norm. Without momentum, nearly twice this is safe.
    /// </summary>
    private double SafeStep => Layout.Depth > 1 ? 1.0 / 12 : 1.0 / 8;

    public DualField<T> NewField(Arena arena) => prior.Variation is null
        ? default
        : new(Layout.NewTable<T>(arena), Layout.NewTable<T>(arena), Layout.Depth > 1 ? Layout.NewTable<T>(arena)
        : default);

    public static void Copy(DualField<T> from, DualField<T> to)
    {
        foreach (var (source, target) in (ReadOnlySpan<(Table<T>, Table<T>)>)
            [(from.Right, to.Right), (from.Down, to.Down), (from.Deep, to.Deep)])
        {
            for (int line = 0; line < source.Rows; line++)
            {
                source[line].Span.CopyTo(target[line]);
            }
        }
    }

    /// <summary>Takes so many plain steps on the state's dual field, and then makes x.</summary>
    public void Map(in GridState<T> state, double c, int passes, Team team)
    {
        Step(state, c, passes, team);
        team.Run(mapping, Parts(team));
    }

    /// <summary>The same for at least one step, but x is that from before the last, which saves a pass.</summary>
    public void MapRoughly(in GridState<T> state, double c, int passes, Team team)
    {
        Step(state, c, passes, team);
        if (state.P.Right.IsEmpty)
        {
            team.Run(mapping, Parts(team));
        }
    }

    /// <summary>One step of Beck and Teboulle's fast gradient projection (2009), taken from a field ahead.</summary>
    public void Accelerate(in GridState<T> state, double c, DualField<T> ahead, int iteration, Team team)
    {
        Aim(state, c, ahead);
        sweep.Momentum = T.CreateTruncating(iteration / (iteration + 3.0));
        Ascend(SafeStep, team);
    }

    /// <summary>Of the last map, in the caller's units.</summary>
    public double Gap() => sweep.Gap() * unit * unit;

    /// <summary>
    /// From an x in Z, makes a dual field that saturates along its edges, and the ξ that then maps to it.
    /// </summary>
    public void WarmStart(in GridState<T> state, double largest, Team team)
    {
        if (prior.Variation is null || largest == 0)
        {
            return;
        }

        Aim(state, 0, state.P);
        Ascend(Math.Min(1e15, double.CreateTruncating(sweep.Beta) / (Flat * largest / unit)), team);
        Store(state.Z, team);
        var (right, down, deep) = state.P;
        for (int line = 0; line < Layout.Lines; line++)
        {
            Span<T> z = state.Z[line].Span[..Layout.Width];
            Lines<T>.AddScaled(z[1..], T.One, right[line]);
            foreach (
                var (component, lag) in (ReadOnlySpan<(Table<T>, int)>)[(right, 0), (down, 1), (deep, Layout.Height)])
            {
                Lines<T>.AddScaled(z, -T.One, component.IsEmpty ? sweep.Zeros : component[line]);
                Lines<T>.AddScaled(z, T.One, component.IsEmpty || lag == 0 || line < lag ? sweep.Zeros
                    : component[line - lag]);
            }
        }
    }

    public void Load(ReadOnlySpan<double> source, Table<T> target) =>
        Turning<T>.FromDoubles(Layout, target, 1 / unit, source);

    public void Unload(Table<T> source, Span<double> target) => Turning<T>.ToDoubles(Layout, target, unit, source);

    /// <summary>The last x, in the caller's units.</summary>
    public void Read(Span<double> x)
    {
        Unload(X, x);
        Confine(x);
    }

    /// <summary>The last x, without its margins.</summary>
    public void Store(Table<T> target, Team team)
    {
        stored = target;
        team.Run(storing, Parts(team));
    }

    /// <summary>Rounding may have moved a bound.</summary>
    public void Confine(Span<double> x)
    {
        if (!prior.Shrinks && prior.Bounds != Bounds.None && prior.Bounds != Bounds.NonNegative)
        {
            prior.Bounds.Confine(x);
        }
    }

    private int Parts(Team team) => team.PartsFor(WorkPerEntry * Layout.WorkToShare);

    private void Aim(in GridState<T> state, double c, DualField<T> ahead) =>
        (sweep.Z, sweep.Velocity, sweep.C, sweep.P, sweep.Ahead) =
            (state.Z, state.V, T.CreateTruncating(c), state.P, ahead);

    private void Step(in GridState<T> state, double c, int passes, Team team)
    {
        Aim(state, c, state.P);
        for (int pass = 0; pass < passes && !state.P.Right.IsEmpty; pass++)
        {
            Ascend(1.92 * SafeStep, team);
        }
    }

    private void Ascend(double step, Team team)
    {
        int parts = Parts(team);
        sweep.Step = T.CreateTruncating(step);
        team.Run(leading, parts);
        team.Run(ascending, parts);
    }

    private Table<T> Spread(ReadOnlySpan<double> bounds, Arena arena)
    {
        var table = arena.NewTable<T>(bounds.Length == 1 ? 1 : Layout.Lines, Layout.Stride);
        if (bounds.Length == 1)
        {
            table[0].Span[..Layout.Width].Fill(T.CreateTruncating(bounds[0] / unit));
        }
        else
        {
            Load(bounds, table);
        }

        return table;
    }
}
