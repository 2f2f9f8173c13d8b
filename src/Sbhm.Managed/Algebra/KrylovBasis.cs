namespace Sbhm.Engine.Algebra;

/// <summary>How much a Krylov basis must keep. Each includes those before it.</summary>
internal enum KrylovUse
{
    Nodes,
    Residual,
    Solution,
}

/// <summary>
/// The Krylov space of AᵀA grown from Aᵀy, and the least-squares problem within it. Its solution is the heavy ball's
/// iterate on one block with the α and β that are exactly best, which is LSQR's. Any other filter of the singular
/// values can be applied afterwards. Times and singular values are in units of <see cref="Unit"/>, so that none
/// overflows when it is squared.
/// </summary>
internal sealed class KrylovBasis
{
    /// <summary>Relative to ‖y‖ and ‖A‖: a residual or a gradient this small is rounding.</summary>
    public const double Rounding = 1e-13;

    // Orthogonalizing may cost about as much as a product, and always this many entries. Where that buys few vectors,
    // only the first are used: they hold the strongest directions, which would come back again and again.
    private const double CheapEntries = 5e5;
    private const int FewestOrthogonal = 3, FewestWorthwhile = 16;

    // Past this, vectors are made again when they are needed.
    private const double MostStoredBytes = 256 << 20;

    private readonly WeightedMap map;
    private readonly Arena arena;
    private readonly GolubKahan recurrence;
    private readonly NativeList<Buffer<double>> vectors;
    private readonly NativeList<BidiagonalRow> rows;
    private readonly NativeList<Node> nodes;
    private readonly NativeList<double> scratch;
    private readonly Buffer<double> solution, direction, residual, early;
    private readonly int mostOrthogonal, mostStored;
    private readonly double dataNorm;
    private int decomposed;
    private long tally;
    private GolubKahan? afterStored;
    private double diagonal = 1, leftOver = 1, inverseColumn, squaredSize;

    public KrylovBasis(WeightedMap map, ReadOnlySpan<double> data, KrylovUse use, Arena arena)
    {
        bool solves = use == KrylovUse.Solution;
        (this.map, this.arena, recurrence) = (map, arena, GolubKahan.From(map, data, arena));
        (vectors, rows, nodes, scratch) = (new(arena), new(arena), new(arena), new(arena));
        (dataNorm, Unit) = (recurrence.Beta, recurrence.Alpha > 0 ? recurrence.Alpha : 1);
        IsExhausted = HasEnded = recurrence.Alpha == 0;
        mostOrthogonal = (int)(Math.Max(CheapEntries, map.Entries ?? 0) / map.Columns);
        mostOrthogonal = mostOrthogonal < FewestWorthwhile ? FewestOrthogonal : mostOrthogonal;
        int fitting = (int)Math.Max(FewestOrthogonal, MostStoredBytes / 8 / map.Columns);
        mostStored = solves ? fitting : Math.Min(mostOrthogonal, fitting);
        mostOrthogonal = Math.Min(mostOrthogonal, mostStored);
        (solution, direction) = solves ? (arena.New<double>(map.Columns), arena.Copy(recurrence.V)) : default;
        (residual, early) = use == KrylovUse.Nodes ? default : (arena.Copy(data), arena.Copy(data));
    }

    public int Count => rows.Span.Length;

    public double Unit { get; }

    /// <summary>Whether the least-squares solution of the whole problem lies in the space.</summary>
    public bool IsExhausted { get; private set; }

    /// <summary>Whether no direction is left to find. Until then, an exhausted basis can grow for its nodes.</summary>
    public bool HasEnded { get; private set; }

    /// <summary>If so, each node is a direction of its own. Otherwise rounding may have repeated some.</summary>
    public bool IsOrthogonal => Count <= mostOrthogonal;

    /// <summary>Σ 1/σ² over the nodes: the space has fitted the directions with σ² above about its inverse.</summary>
    public double Time => Count == 0 ? 0 : rows.Span[^1].Time;

    /// <summary>The least ‖A x − y‖² in the space.</summary>
    public double Residual => Math.Pow(leftOver * dataNorm, 2);

    /// <summary>y − A x of that least residual.</summary>
    public ReadOnlySpan<double> ResidualVector => residual;

    /// <summary>The same once the two strongest parts of y were gone.</summary>
    public ReadOnlySpan<double> EarlyResidual => early;

    /// <summary>The largest σ² of the nodes, or 1 if there are none.</summary>
    public double Top
    {
        get
        {
            double top = Count == 0 ? 1 : 0;
            foreach (var node in Nodes().Span)
            {
                top = Math.Max(top, node.Square);
            }

            return top;
        }
    }

    /// <summary>Σ σ² over the nodes.</summary>
    public double SquaredSize => squaredSize;

    /// <summary>The singular values of A within the space, each with the squared part of y along it.</summary>
    public Buffer<Node> Nodes()
    {
        if (decomposed != Count)
        {
            Bidiagonal.Decompose(rows.Span, nodes.Resize(Count), scratch.Resize(3 * Count), map.Poller);
            decomposed = Count;
            foreach (ref var node in nodes.Span)
            {
                node = node with { Mass = node.Mass * dataNorm * dataNorm };
            }
        }

        return nodes.Buffer;
    }

    /// <summary>The first count of steps whose time is at least this, or all of them.</summary>
    public int StepsToReach(double time)
    {
        int count = 0;
        while (count < Count && (count == 0 ? 0 : rows.Span[count - 1].Time) < time)
        {
            count++;
        }

        return count;
    }

    /// <summary>Takes the products with which this and another basis will next grow, in one reading of A.</summary>
    public void PrepareWith(KrylovBasis other) => recurrence.PrepareWith(other.recurrence);

    /// <summary>It is whole or not begun when an exception leaves it.</summary>
    public void Grow()
    {
        if (vectors.Span.Length == Count && Count < mostStored)
        {
            vectors.Add(arena.Copy(recurrence.V));
        }
        else if (Count == mostStored)
        {
            afterStored ??= recurrence.Copy(arena);
        }

        rows.Reserve(Count + 1);
        map.Poller.Count(ref tally, (long)map.Columns * Orthogonal.Length + (long)(map.Entries ?? Poller.WorkPerPoll));
        recurrence.Step(Orthogonal);

        // Paige and Saunders's rotation, which keeps the small problem triangular.
        double alpha = recurrence.Alpha / Unit, above = Count == 0 ? 0 : rows.Span[^1].Right;
        var (cos, sin, rho) = Bidiagonal.Rotation(diagonal, recurrence.Beta / Unit);
        inverseColumn = (1 + above * above * inverseColumn) / (rho * rho);
        var row = new BidiagonalRow(rho, sin * alpha, cos * leftOver, Time + inverseColumn);
        rows.Add(row);
        (diagonal, leftOver, squaredSize) = (-cos * alpha, sin * leftOver, squaredSize + rho * rho + above * above);
        Vectors.AddScaled(solution, solution, row.Data / rho, direction);
        Vectors.AddScaled(direction, recurrence.V, -row.Right / rho, direction);
        Vectors.Combine(residual, sin * sin, -cos * leftOver * dataNorm, recurrence.U);
        residual.Span[..(Count <= 2 ? early.Length : 0)].CopyTo(early);
        HasEnded = Math.Min(alpha, recurrence.Beta / Unit) <= Rounding * Math.Sqrt(squaredSize);
        IsExhausted |= leftOver <= Rounding / 100 || Math.Abs(diagonal) <= Rounding * Math.Sqrt(squaredSize)
            || (IsOrthogonal && Count == Math.Min(map.Columns, map.UsedRows + RowBasis.Strays));
    }

    /// <summary>The x of least residual in the space, in the caller's units.</summary>
    public void Solve(Span<double> x)
    {
        solution.Span.CopyTo(x);
        ToCallersUnits(x);
    }

    /// <summary>The x whose residual keeps the share (1 + σ²·time/order)^−order of each direction.</summary>
    public void Solve(double time, int order, Span<double> x)
    {
        x.Clear();
        if (time == 0)
        {
            return;
        }

        var room = scratch.Resize(4 * Count);
        var z = room[..Count];
        Bidiagonal.SolveDamped(rows.Span, order / time, order, z, room[Count..]);
        for (int k = 0; k < Math.Min(Count, mostStored); k++)
        {
            Vectors.AddScaled(x, x, z[k], vectors.Span[k]);
        }

        if (Count > mostStored)
        {
            using var temporary = new Arena();
            var again = afterStored!.Copy(temporary);
            for (int k = mostStored; k < Count; k++)
            {
                Vectors.AddScaled(x, x, z[k], again.V);
                again.Step(Orthogonal);
            }
        }

        ToCallersUnits(x);
    }

    private ReadOnlySpan<Buffer<double>> Orthogonal => vectors.Span[..Math.Min(vectors.Span.Length, mostOrthogonal)];

    private void ToCallersUnits(Span<double> x)
    {
        Vectors.Scale(x, dataNorm / Unit);
        Vectors.Multiply(x, map.ColumnScale);
    }
}
