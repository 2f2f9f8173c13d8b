namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>
/// Counts the degrees of freedom along a Krylov basis's path. Its nodes count the directions exactly where these differ
/// in σ. But many directions of one σ give one node, and then a second basis, grown from random signs, must count them.
/// </summary>
internal sealed class DirectionCount(WeightedMap map, KrylovBasis basis, DataSummary data, Arena arena)
{
    /// <summary>Of an exhausted basis's time: by then nothing is left of any direction.</summary>
    public const double Forever = 1e3;

    // The share of the directions that the basis may have missed, beyond one, before a probe must count them.
    private const double MissedShare = 0.1;

    // The probe's share of the time, which suffices because Gauss quadrature converges twice as fast as x.
    private const double ProbeTimeShare = 0.3;

    // A large A whose basis has missed so many directions to a node will need the probe, which then starts at once.
    private const double ManyEntries = 2e6, SurelyMissed = 16;

    private readonly NativeList<Node> counted = new(arena);
    private KrylovBasis? probe;

    /// <summary>The time up to which the basis holds the path.</summary>
    public double End => basis.Time * (basis.IsExhausted ? Forever : 1);

    private (double SquaredSize, int Count) Missing => (
        Math.Max(0, map.SquaredFrobeniusNorm / basis.Unit / basis.Unit * (1 - KrylovBasis.Rounding) - basis.SquaredSize
            ?? 0),
        Math.Max(0, map.LargestRank - basis.Count));

    /// <summary>Starts the probe if the nodes may have missed directions that count at this point.</summary>
    public bool StartsProbeFor(in PathPoint point)
    {
        bool starts = probe is null && Math.Min(Missing.SquaredSize * point.Time, Missing.Count)
            >= 1 + MissedShare * Math.Min(point.ResidualDof, data.Rows - point.ResidualDof);
        probe = starts ? NewProbe() : probe;
        return starts;
    }

    /// <summary>Grows the basis, and beside it a probe that will have to grow anyway.</summary>
    public void Grow()
    {
        // Once the basis misses so many directions, only a probe can count them.
        bool isNeeded = map.Entries > ManyEntries
            && Math.Min(Missing.SquaredSize * basis.Time, Missing.Count) > SurelyMissed * basis.Count;
        probe ??= map.Products.SharesPasses && isNeeded ? NewProbe() : null;
        if (map.Products.SharesPasses && probe is not null && IsBehind(probe, 2 * End))
        {
            basis.PrepareWith(probe);
            probe.Grow();
        }

        basis.Grow();
    }

    public SpectralPath Path()
    {
        double leftOver = basis.Residual + data.Unfittable;
        var own = new SpectralPath(basis.Nodes(), leftOver, default, Math.Max(0, data.Rows - basis.Count));
        probe ??= map.SquaredFrobeniusNorm is null || !basis.IsOrthogonal ? NewProbe() : null;
        if (probe is null)
        {
            return own with { Missing = Missing };
        }

        double units = Math.Pow(probe.Unit / basis.Unit, 2);
        while (IsBehind(probe, End))
        {
            probe.Grow();
        }

        probe.Nodes().Span.CopyTo(counted.Resize(probe.Count));
        var nodes = counted.Buffer;
        bool isExact = probe.IsOrthogonal && probe.Count == map.LargestRank;
        foreach (ref var node in nodes.Span)
        {
            node = new(node.Square * units, isExact ? 1 : node.Mass);
        }

        if (isExact)
        {
            return new(basis.Nodes(), leftOver, nodes, data.Rows - probe.Count) { IsExact = true };
        }

        // The probe's count is the rougher, so it must be the larger by more than its scatter.
        var probed = new SpectralPath(basis.Nodes(), leftOver, nodes, data.Rows - map.UsedRows + probe.Residual)
        {
            Unprobed = basis.IsOrthogonal ? (Math.Max(0, data.Rows - basis.Count), Missing.SquaredSize, basis.Top)
                : null,
        };
        double residualDof = own.At(basis.Time / 4).ResidualDof, fewer =
            Math.Max(0, Math.Min(residualDof, data.Rows - residualDof));
        return !basis.IsOrthogonal
            || residualDof - probed.At(basis.Time / 4).ResidualDof > 1 + 2 * Math.Sqrt(2 * fewer)
            ? probed
            : own with { Unprobed = probed.Unprobed };
    }

    private bool IsBehind(KrylovBasis second, double end) =>
        !second.IsExhausted && second.Count < basis.Count / ProbeTimeShare + KrylovFit.FewDirections
        && second.Time * Math.Pow(basis.Unit / second.Unit, 2) < ProbeTimeShare * end;

    private KrylovBasis NewProbe()
    {
        using var temporary = new Arena();
        var signs = temporary.New<double>(map.RowScale.Length);
        Probe.FillSigns(map.RowScale, signs);
        return new(map, signs, KrylovUse.Nodes, arena);
    }
}
