namespace Sbhm;

/// <summary>lower ≤ x ≤ upper. A bound may be infinite.</summary>
public sealed unsafe class Box : Regularizer
{
    private readonly double[] lower, upper;

    /// <summary>The same bounds for every unknown.</summary>
    public Box(double lower, double upper)
        : this([lower], [upper])
    {
    }

    /// <summary>Each bound has one entry for all unknowns, or one for each. They are copied.</summary>
    public Box(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        Require.That(!lower.IsEmpty, "lower", "is empty");
        Require.That(upper.Length == lower.Length || Math.Min(upper.Length, lower.Length) == 1, "upper",
            $"has {upper.Length} entries but lower has {lower.Length}");
        (this.lower, this.upper) = (lower.ToArray(), upper.ToArray());
        for (int j = 0; j < Length; j++)
        {
            (double low, double high) = At(j);
            if (!(low <= high && low < double.PositiveInfinity && high > double.NegativeInfinity))
            {
                throw Require.Error(
                    double.IsNaN(high) ? "upper" : "lower", $"entry {j} leaves no x between {low} and {high}");
            }
        }
    }

    private int Length => Math.Max(lower.Length, upper.Length);

    internal override void Check(int unknowns, Geometry geometry) =>
        Require.That(Length == 1 || Length == unknowns, "regularizer",
            $"the box has {Length} bounds but A has {unknowns} columns");

    internal override Mirror NewMirror(MirrorSetting setting)
    {
        if (Length == 1)
        {
            return new EntrywiseMirror<Everywhere<Clamp>>(new(new(lower[0], upper[0])));
        }

        double* lows = setting.Arena.Allocate<double>(Length), highs = setting.Arena.Allocate<double>(Length);
        for (int j = 0; j < Length; j++)
        {
            (lows[j], highs[j]) = At(j);
        }

        return new EntrywiseMirror<ClampEach>(new(lows, highs));
    }

    private (double Low, double High) At(int j) =>
        (lower[Math.Min(j, lower.Length - 1)], upper[Math.Min(j, upper.Length - 1)]);

    private readonly struct Clamp(double low, double high) : IUniformMap
    {
        [MethodImpl(AggressiveInlining)]
        public V Apply<V>(V xi) where V : unmanaged, ILanes<V> => V.Min(V.Broadcast(high), V.Max(V.Broadcast(low), xi));
    }

    private readonly struct ClampEach(double* lows, double* highs) : IEntryMap
    {
        [MethodImpl(AggressiveInlining)]
        public V Along<V>(V xi, nint j) where V : unmanaged, IRowLanes<V> =>
            V.Min(V.Load(highs + j), V.Max(V.Load(lows + j), xi));

        [MethodImpl(AggressiveInlining)]
        public V Gathered<V>(V xi, int* indices) where V : unmanaged, IRowLanes<V> =>
            V.Min(V.Gather(highs, indices), V.Max(V.Gather(lows, indices), xi));

        [MethodImpl(AggressiveInlining)]
        public V Across<V>(V xi, nint j) where V : unmanaged, ILanes<V> =>
            V.Min(V.Broadcast(highs[j]), V.Max(V.Broadcast(lows[j]), xi));
    }
}
