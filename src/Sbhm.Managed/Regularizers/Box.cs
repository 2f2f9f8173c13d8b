namespace Sbhm;

/// <summary>lower ≤ x ≤ upper. A bound may be infinite.</summary>
public sealed class Box : Regularizer
{
    private readonly Bounds bounds;

    /// <summary>The same bounds for every unknown.</summary>
    public Box(double lower, double upper)
        : this([lower], [upper])
    {
    }

    /// <summary>Each bound has one entry for all unknowns, or one for each. They are copied.</summary>
    public Box(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper) => bounds = new(lower, upper);

    internal override string Description => $"Box: {bounds}";

    /// <summary>Bounds that are given for the free unknowns too are left out.</summary>
    internal override Regularizer Fitted(IReadOnlyList<int> xShape, ReadOnlySpan<int> free)
    {
        if (free.IsEmpty || bounds.Length != Shapes.Entries(xShape))
        {
            return this;
        }

        using var arena = new Arena();
        return new Box(
            bounds.Lower.Length == 1 ? bounds.Lower : Selection.Others(bounds.Lower, free, arena),
            bounds.Upper.Length == 1 ? bounds.Upper : Selection.Others(bounds.Upper, free, arena));
    }

    internal override void Check(int unknowns, Space space) => bounds.Check(unknowns, "the box");

    internal override Kinks? KinksOf(int unknown) => new(bounds[unknown].Low, bounds[unknown].High, true);

    internal override GridPrior? OnGrid(GridLayout layout) => new(bounds);

    internal override Mirror NewMirror(MirrorSetting setting)
    {
        if (bounds.Length == 1)
        {
            return new EntrywiseMirror<Everywhere<Clamp>>(new(new(bounds[0].Low, bounds[0].High)));
        }

        Buffer<double> lows = setting.Arena.New<double>(bounds.Length),
            highs = setting.Arena.New<double>(bounds.Length);
        for (int j = 0; j < bounds.Length; j++)
        {
            (lows[j], highs[j]) = bounds[j];
        }

        return new EntrywiseMirror<ClampEach>(new(lows, highs));
    }
}
