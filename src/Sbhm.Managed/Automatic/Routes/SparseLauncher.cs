namespace Sbhm.Engine.Automatic.Routes;

/// <summary>Gives each column the β of its <see cref="ElasticNet"/>, and then solves it.</summary>
internal sealed class SparseLauncher : ILauncher
{
    // Over the size of x's largest entry. Beyond this the fit hardly gets sparser, and only takes longer.
    private const double Strength = 30;

    private readonly Problem problem;
    private readonly Launch launch;

    public SparseLauncher(Problem problem, Launch launch, Arena arena)
    {
        // The survey names a bad entry of A by its own place.
        _ = problem.Model.Detector is null ? problem.Survey?.Invoke() : null;
        (this.problem, this.launch, Weights) = (problem, launch, problem.NoiseWeights(launch.Column, arena));
        EpochLength = launch.EpochLength ?? problem.Blocks.CountLive(Weights);
    }

    public int EpochLength { get; }

    public Buffer<double> Weights { get; }

    public int ColumnsPerRun => 1;

    public List<Group> Start(int firstColumn, int count, RunContext context)
    {
        var prior = new ElasticNet(Strength * context.Evaluator.SizeOfStrongestEntry(firstColumn, Weights));
        return new Launcher(problem with { Regularizer = prior }, launch with { Column = firstColumn }, context.Arena,
            context.Poller)
            .Start(firstColumn, count, context);
    }
}
