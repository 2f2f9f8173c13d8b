using System.Numerics;

namespace Sbhm.Engine.Regularizers;

/// <summary>
/// Total-variation denoising of an image or a volume. ξ moves little between steps, so each call starts from the last
/// one's dual field.
/// </summary>
internal sealed class ImageDenoiser<T> : Mirror
    where T : unmanaged, INumber<T>
{
    private const double RelativeError = 1e-6;

    // The duality gap costs about one iteration.
    private const int IterationsPerGap = 10;

    private readonly int mostIterations;
    private readonly MapBudget? budget;
    private readonly Poller poller;
    private readonly GridMirror<T> grid;
    private readonly GridState<T> state, trial;
    private readonly DualField<T> ahead;
    private long tally;

    public ImageDenoiser(GridLayout layout, GridPrior prior, double beta, double unit, MirrorSetting setting)
    {
        (budget, poller, var arena) = (setting.Budget, setting.Poller, setting.Arena);
        mostIterations = budget?.PerReading ?? TotalVariation.IterationsPerMap(setting.Unknowns, null);
        grid = new(layout, prior, beta, unit, arena);
        var xi = layout.NewTable<T>(arena);
        (state, trial, ahead) =
            (new(xi, xi, grid.NewField(arena)), new(xi, xi, grid.NewField(arena)), grid.NewField(arena));
    }

    public override void Map(ReadOnlySpan<double> xi, Span<double> x)
    {
        if (budget is not { } fixedEffort)
        {
            Peek(xi, x);
            GridMirror<T>.Copy(trial.P, state.P);
            return;
        }

        // Momentum here would overshoot in time with that of the steps, and the two would drive each other apart.
        grid.Load(xi, state.Z);
        grid.Map(state, 0, fixedEffort.PerStep, poller.Team);
        grid.Read(x);
    }

    public override void Peek(ReadOnlySpan<double> xi, Span<double> x)
    {
        grid.Load(xi, state.Z);
        GridMirror<T>.Copy(state.P, trial.P);
        GridMirror<T>.Copy(state.P, ahead);
        double allowedGap = RelativeError * RelativeError * Vectors.SquaredNorm(xi) / 2;
        for (int iteration = 0; ; iteration++)
        {
            if (iteration % IterationsPerGap == 0)
            {
                grid.Map(trial, 0, 0, poller.Team);
                if (iteration >= mostIterations || (budget is not null && poller.IsOutOfTime)
                    || !(grid.Gap() > allowedGap))
                {
                    break;
                }
            }

            poller.Count(ref tally, 4L * x.Length);
            grid.Accelerate(trial, 0, ahead, iteration, poller.Team);
        }

        grid.Read(x);
    }

    public override void WarmStart(Span<double> start)
    {
        grid.Load(start, state.Z);
        grid.WarmStart(state, Vectors.LargestSize(start), poller.Team);
        grid.Unload(state.Z, start);
    }
}
