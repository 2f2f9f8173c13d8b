namespace Sbhm;

/// <summary>The paper's step sizes η_i. Giving one selects the paper's recurrence.</summary>
public abstract class StepRule
{
    private protected StepRule()
    {
    }

    /// <summary>Writes η_i for every block, given their squared norms.</summary>
    internal abstract void Fill(BlockSystem system, ReadOnlySpan<double> norms, Span<double> steps);

    /// <summary>A zero block has no gradient, so any step serves it.</summary>
    private protected static double Ratio(double mu0, double norm) => double.IsFinite(mu0 / norm) ? mu0 / norm : 0;

    private protected static double Stable(double mu0) =>
        mu0 is > 0 and < 2
            ? mu0 : throw Require.Error("step", $"mu0 must be above 0 and below 2, not {mu0}", nameof(mu0));
}

/// <summary>η_i = μ0/‖A_i‖², with 0 &lt; μ0 &lt; 2. The paper's theorems need μ0 &lt; 1.</summary>
public sealed class RowStep(double mu0) : StepRule
{
    private readonly double mu0 = Stable(mu0);

    internal override void Fill(BlockSystem system, ReadOnlySpan<double> norms, Span<double> steps)
    {
        for (int block = 0; block < steps.Length; block++)
        {
            steps[block] = Ratio(mu0, norms[block]);
        }
    }
}

/// <summary>η = μ0/max‖A_i‖², with 0 &lt; μ0 &lt; 2. It suits equal noise on all rows.</summary>
public sealed class UniformStep(double mu0) : StepRule
{
    private readonly double mu0 = Stable(mu0);

    internal override void Fill(BlockSystem system, ReadOnlySpan<double> norms, Span<double> steps) =>
        steps.Fill(Ratio(mu0, Vectors.Largest(norms)));
}

/// <summary>η = μ0/‖A‖².</summary>
public sealed class OperatorStep(double mu0) : StepRule
{
    private readonly double mu0 = mu0 > 0 && double.IsFinite(mu0)
        ? mu0
        : throw Require.Error("step", $"mu0 must be positive and finite, not {mu0}", nameof(mu0));

    internal override void Fill(BlockSystem system, ReadOnlySpan<double> norms, Span<double> steps) =>
        steps.Fill(Ratio(mu0, system.SquaredNorm(precise: true)));
}

/// <summary>The caller's own η_i.</summary>
public sealed class ExplicitSteps : StepRule
{
    private readonly OwnedArray<double> sizes;

    /// <summary>One size for all blocks, or one for each. They are copied.</summary>
    public ExplicitSteps(ReadOnlySpan<double> sizes)
    {
        this.sizes = new(sizes);
        for (int block = 0; block < sizes.Length; block++)
        {
            if (!(sizes[block] >= 0 && double.IsFinite(sizes[block])))
            {
                throw Require.Error("step", $"entry {block} is {sizes[block]}, but must be finite and at least 0");
            }
        }
    }

    internal override void Fill(BlockSystem system, ReadOnlySpan<double> norms, Span<double> steps)
    {
        if (sizes.Length == 1)
        {
            steps.Fill(sizes[0]);
            return;
        }

        Require.Length(sizes.Length, steps.Length, "step", "block");
        sizes.Span.CopyTo(steps);
    }
}
