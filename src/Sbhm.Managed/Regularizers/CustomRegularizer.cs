namespace Sbhm;

/// <summary>Sets x = ∇R*(ξ). Complex vectors hold (real, imaginary) pairs.</summary>
public delegate void MirrorMap(ReadOnlySpan<double> xi, Span<double> x);

/// <summary>The caller's own R, which must be at least as convex as ½‖x‖². Here x0 is the start of ξ.</summary>
public sealed class CustomRegularizer(MirrorMap map) : Regularizer
{
    private readonly MirrorMap map = Require.NotNull(map, nameof(map));

    internal override string Description => "your own mirror map";

    internal override ComplexData ComplexData => ComplexData.AllowsComplexUnknowns;

    internal override bool ActsByEntry => false;

    /// <summary>A guess, which allows for a call into an interpreter.</summary>
    internal override double Cost(int unknowns, MapBudget? budget) => 16.0 * unknowns + 20_000;

    internal override Mirror NewMirror(MirrorSetting setting) => new Calling(map, setting.Poller);

    private sealed class Calling(MirrorMap map, Poller poller) : Mirror
    {
        public override void Map(ReadOnlySpan<double> xi, Span<double> x)
        {
            poller.Poll();
            map(xi, x);

            // A map of a huge ξ is not at fault: the run has diverged, and says so.
            if (Vectors.FirstNonFinite(x) is >= 0 and int bad && Vectors.SquaredNorm(xi) < 1e200)
            {
                throw Require.Error("regularizer", $"its map gave {x[bad]} at entry {bad}");
            }
        }
    }
}
