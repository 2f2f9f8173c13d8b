namespace Sbhm.Engine.Automatic.Krylov;

/// <summary>
/// All the solutions that a Krylov basis holds, from x = 0 to its least-squares one. At time t the residual keeps the
/// share (1 + σ²t/8)^−8 of a direction, which is close to that of gradient flow, exp(−σ²t).
/// </summary>
/// <param name="data">The nodes of y.</param>
/// <param name="leftOver">The squared residual outside them.</param>
/// <param name="directions">Nodes whose masses count the directions of A, or empty if each node of y is one.</param>
/// <param name="unreached">The rows outside those directions.</param>
internal readonly struct SpectralPath(Buffer<Node> data, double leftOver, Buffer<Node> directions, double unreached)
{
    /// <summary>Tikhonov's filter has order 1, and blurs a smooth x twice as much. Past 8 nothing changes.</summary>
    public const int Order = 8;

    /// <summary>Σ σ² of the directions that the nodes have missed, and how many there can be.</summary>
    public (double SquaredSize, int Count) Missing { get; init; }

    /// <summary>
    /// Where a probe has been made: the rows outside y's own nodes, the Σ σ² that those have missed, and the largest
    /// σ². The missed directions are no stronger than that, which bounds their count from below whatever the probe has
    /// drawn.
    /// </summary>
    public (double Rows, double SquaredSize, double Top)? Unprobed { get; init; }

    /// <summary>Whether the directions are all of A's, each counted once.</summary>
    public bool IsExact { get; init; }

    public double Unreached => unreached;

    public bool IsProbed => !directions.IsEmpty;

    public ReadOnlySpan<Node> Data => data;

    /// <summary>Unless <see cref="IsProbed"/>, each counts once whatever its mass.</summary>
    public ReadOnlySpan<Node> Directions => IsProbed ? directions : data;

    public PathPoint At(double time)
    {
        double residual = leftOver, residualDof = unreached, own = 0;
        foreach (var (square, mass) in Data)
        {
            double kept = Kept(square, time);
            (residual, own) = (residual + kept * kept * mass, own + kept);
        }

        foreach (var (square, count) in directions.Span)
        {
            residualDof += Kept(square, time) * count;
        }

        residualDof = IsProbed ? residualDof : unreached + own;
        if (Unprobed is var (rows, missed, top))
        {
            residualDof = Math.Min(residualDof, rows + own - missed / top * (1 - Kept(top, time)));
        }

        // A direction is fitted by at most σ²t, so this errs towards more freedom and an earlier stop.
        return new(time, residual, Math.Max(0, residualDof - Math.Min(Missing.SquaredSize * time, Missing.Count)));
    }

    /// <summary>‖x‖², in the basis's units.</summary>
    public double SquaredNorm(double time)
    {
        double sum = 0;
        foreach (var (square, mass) in Data)
        {
            sum += Math.Pow(1 - Kept(square, time), 2) * mass / square;
        }

        return sum;
    }

    /// <summary>
    /// −2 log likelihood of the residual at a time, up to a constant, if a direction has a variance in proportion to
    /// σ² + floor. The rows that no node reaches count as σ = 0 if <paramref name="countsUnreached"/>.
    /// </summary>
    public double ResidualDeviance(double time, double floor, bool countsUnreached)
    {
        double rows = countsUnreached ? unreached : 0, volume = rows * Math.Log(floor);
        double misfit = countsUnreached ? leftOver / floor : 0;
        foreach (var (square, mass) in Data)
        {
            misfit += Math.Pow(Kept(square, time), 2) * mass / (square + floor);
        }

        foreach (var (square, mass) in Directions)
        {
            double share = Math.Pow(Kept(square, time), 2) * (IsProbed ? mass : 1);
            (rows, volume) = (rows + share, volume + share * Math.Log(square + floor));
        }

        return rows * Math.Log(misfit + double.Epsilon) + volume;
    }

    /// <summary>
    /// −2 log likelihood of y, up to a constant, if a direction's variance is in proportion to 1 + ratio·σ².
    /// </summary>
    public double Deviance(double ratio, int rows)
    {
        double misfit = leftOver + double.Epsilon, volume = Math.Min(Missing.SquaredSize * ratio, Missing.Count);
        foreach (var (square, mass) in Data)
        {
            misfit += mass / (1 + ratio * square);
        }

        foreach (var (square, mass) in Directions)
        {
            volume += Math.Log(1 + ratio * square) * (IsProbed ? mass : 1);
        }

        return rows * Math.Log(misfit) + volume;
    }

    public static double Kept(double square, double time)
    {
        double once = Order / (Order + square * time), twice = once * once;
        return twice * twice * (twice * twice);
    }
}
