using System.Numerics;

namespace Sbhm.Engine.Method.Views;

/// <summary>What the lanes of one scan share.</summary>
/// <param name="System">The groups.</param>
/// <param name="Products">With A.</param>
/// <param name="Mirror">∇R*, which also holds the x of whichever lane is stepping.</param>
/// <param name="PassesPerStep">Those of the mirror's dual field.</param>
/// <param name="Unit">Of y and x.</param>
/// <param name="Poller">That of the call.</param>
internal sealed record ViewParts<T>(
    ViewSystem<T> System, ViewProducts<T> Products, GridMirror<T> Mirror, int PassesPerStep, double Unit,
        Poller Poller)
    where T : unmanaged, INumber<T>;

/// <summary>Groups of a scan's views as blocks, with z and v on a grid of floats or doubles.</summary>
internal readonly struct ViewForm<T>(ViewParts<T> parts, GridState<T> state, Target<T> target) : IForm<OneLane>
    where T : unmanaged, INumber<T>
{
    public (long From, long Until) Prepare(long n, long end) => (n, end);

    public Misfit<OneLane> Residual(long n, int i, int next, double c)
    {
        parts.Mirror.MapRoughly(state, c, parts.PassesPerStep, parts.Poller.Team);
        double square = parts.Products.Misfit(parts.Mirror.X, target, parts.System.ViewsOf(i)).Square;
        square *= parts.Unit * parts.Unit;
        return new(new(square), new(square));
    }

    public void Update(int i, OneLane eta, double gamma) => parts.Products.AddGradient(
        new(state.Z, T.CreateTruncating(-eta.Value)), new(state.V, T.CreateTruncating(gamma * eta.Value)));

    public void Flush()
    {
    }
}

/// <summary>One lane of a scan.</summary>
internal sealed class ViewIteration<T> : IIteration
    where T : unmanaged, INumber<T>
{
    private readonly HeavyBall<ViewForm<T>, OneLane> recurrence;
    private readonly Tallies tallies;
    private readonly StepTable table;
    private readonly RingOffsets<T>? offsets;
    private readonly int groups;

    /// <summary>y must have its values already.</summary>
    public ViewIteration(
        ViewParts<T> parts, Target<T> data, RingFilter? rings, (StepTable Table, Buffer<double> Eta) steps, Arena arena)
    {
        var layout = parts.Mirror.Layout;
        (table, tallies, groups) = (steps.Table, new(0, 1, arena), parts.System.Groups);
        offsets = rings is null ? null : new(rings, parts.System.Detector, arena);
        offsets?.Start(data.Y, parts.System.Weights);
        Target = data with { Offsets = offsets?.Values ?? default };
        State = new(layout.NewTable<T>(arena), layout.NewTable<T>(arena), parts.Mirror.NewField(arena));
        recurrence = new(new(parts, State, Target with { Totals = offsets?.Totals ?? default }), table, steps.Eta,
            tallies);
    }

    public GridState<T> State { get; }

    public Target<T> Target { get; }

    public long Steps => recurrence.Steps;

    /// <summary>The last step at which the dual field was brought up to ξ.</summary>
    public long CaughtUpAt { get; set; }

    /// <summary>That of the current iterate.</summary>
    public double C => table.CAt(Steps);

    public ref double SampledResidual => ref tallies.Sampled[0][0];

    /// <summary>The end lies within a sweep.</summary>
    public void StepTo(long end)
    {
        bool endsSweep = Steps < end && end % groups == 0;
        recurrence.StepTo(end);
        if (endsSweep)
        {
            offsets?.EndSweep();
        }
    }

    public void ScaleVelocity(double factor)
    {
        for (int line = 0; line < State.V.Rows; line++)
        {
            Lines<T>.Scale(State.V[line], T.CreateTruncating(factor), State.V[line]);
        }
    }

    /// <summary>Drops the momentum, and goes on from where the last gradient was taken.</summary>
    public void Restart()
    {
        for (int line = 0; line < State.V.Rows; line++)
        {
            Lines<T>.AddScaled(State.Z[line], T.CreateTruncating(table.Extrapolation * C), State.V[line]);
            State.V[line].Span.Clear();
        }

        CaughtUpAt = 0;
    }
}
