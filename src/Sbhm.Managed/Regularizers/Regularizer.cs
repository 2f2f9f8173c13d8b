namespace Sbhm;

/// <summary>
/// A strongly convex R that says what is known of x. The solver needs only its mirror map, x = ∇R*(ξ).
/// </summary>
public abstract class Regularizer
{
    private protected Regularizer()
    {
    }

    internal static Regularizer None { get; } = new Quadratic();

    /// <summary>For a summary.</summary>
    internal abstract string Description { get; }

    internal virtual ComplexData ComplexData => ComplexData.MakesUnknownsReal;

    internal virtual bool UsesL1 => false;

    internal virtual bool ActsByEntry => true;

    /// <summary>Whether it wants to know the typical size of x, to choose its strength.</summary>
    internal virtual bool NeedsScale => false;

    /// <summary>By up to this factor of time it delays a narrow feature of x, if that is far more than a few.</summary>
    internal virtual double Delay => 1;

    /// <summary>What one call of the map costs, in entries of A that a step could work on instead.</summary>
    internal virtual double Cost(int unknowns, MapBudget? budget) => unknowns;

    /// <summary>For the unknowns of an operator that are not free.</summary>
    internal virtual Regularizer Fitted(IReadOnlyList<int> xShape, ReadOnlySpan<int> free) => this;

    /// <summary>With what a run has chosen.</summary>
    internal virtual Regularizer Fixed(double? beta, double? length) => this;

    internal virtual void Check(int unknowns, Space space)
    {
    }

    /// <summary>Null unless ∇R* is piecewise linear in each entry.</summary>
    internal virtual Kinks? KinksOf(int unknown) => null;

    /// <summary>Turns the start x0 into a ξ0 that maps to it.</summary>
    internal virtual void ToDual(Span<double> start)
    {
    }

    /// <summary>Null unless the grid's kernel can map it, for unknowns laid out so.</summary>
    internal virtual GridPrior? OnGrid(GridLayout layout) => null;

    internal abstract Mirror NewMirror(MirrorSetting setting);

    private protected static void RequireGrid(double entries, int unknowns, Space space, string name)
    {
        Require.That(entries == unknowns, "regularizer",
            $"its shape holds {entries} entries but A has {unknowns} columns for it");
        Require.That(space.Weights.IsEmpty, "quadrature", $"cannot be used with {name}, which assumes an even grid");
    }

    /// <summary>The same sides in another order would tie pixels together that are no neighbours.</summary>
    private protected Regularizer UnlessTransposed(IReadOnlyList<int> own, IReadOnlyList<int> xShape)
    {
        int[] given = [.. own.Where(side => side > 1)], wanted = [.. xShape.Where(side => side > 1)];
        Require.That(given.SequenceEqual(wanted) || !given.Order().SequenceEqual(wanted.Order()), "regularizer",
            $"has shape {Shapes.Text(given)} but x has {Shapes.Text(xShape)}; it is transposed");
        return this;
    }

    private sealed class Quadratic : Regularizer
    {
        internal override string Description => "none";

        internal override ComplexData ComplexData => ComplexData.AllowsComplexUnknowns;

        internal override GridPrior? OnGrid(GridLayout layout) => new(Bounds.None);

        internal override Mirror NewMirror(MirrorSetting setting) => new EntrywiseMirror<Everywhere<Identity>>(default);
    }
}
