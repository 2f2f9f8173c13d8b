namespace Sbhm.Engine.Algebra;

/// <summary>
/// x = L u, where each column of L is a Gaussian bump on a grid. The least ‖u‖ is then the smoothest x, and u ≥ 0 keeps
/// x ≥ 0. The bumps go on past the edges, so that x may have any value and slope there.
/// </summary>
internal sealed class BumpBasis
{
    // In lengths: the distance between bumps, whose sum then has no ripple; how far past an edge they go; and where a
    // bump has fallen to 1e-7.
    private const double Spacing = 0.8, Overhang = 2, Reach = 5.7;

    private readonly Axis[] axes;

    public BumpBasis(int[] shape, double length, Arena arena)
    {
        axes = Array.ConvertAll(shape, side => NewAxis(side, length, arena));
        Count = Require.Dimension(Shapes.Entries(axes.Select(axis => axis.Count)), "the bumps of Smooth");
        ScratchLength = axes.Length == 1 ? 0 : axes[0].Count * axes[1].Side;
    }

    public int Count { get; }

    public int ScratchLength { get; }

    /// <summary>The basis of one axis, as a dense matrix.</summary>
    public Table<double> Matrix(int axis, Arena arena)
    {
        var (_, count, firsts, weights) = axes[axis];
        var matrix = arena.NewTable<double>(weights.Rows, count);
        for (int i = 0; i < weights.Rows; i++)
        {
            weights[i].Span.CopyTo(matrix[i].Span[firsts[i]..]);
        }

        return matrix;
    }

    /// <summary>x = L u.</summary>
    public void Apply(ReadOnlySpan<double> u, Span<double> x, Span<double> scratch)
    {
        var (last, lines) = (axes[^1], Count / axes[^1].Count);
        var across = axes.Length == 1 ? x : scratch;
        for (int k = 0; k < lines * last.Side; k++)
        {
            var (line, i) = Math.DivRem(k, last.Side);
            across[k] = Vectors.Dot(last.Weights[i], u[(line * last.Count + last.Firsts[i])..]);
        }

        for (int i = 0; axes.Length > 1 && i < axes[0].Side; i++)
        {
            SmallProducts.Combine(scratch[(axes[0].Firsts[i] * last.Side)..], last.Side, axes[0].Weights[i],
                x.Slice(i * last.Side, last.Side));
        }
    }

    /// <summary>u += Lᵀx.</summary>
    public void AddTransposed(ReadOnlySpan<double> x, Span<double> u, Span<double> scratch)
    {
        var (last, lines) = (axes[^1], Count / axes[^1].Count);
        scratch.Clear();
        for (int k = 0; axes.Length > 1 && k < axes[0].Weights.Flat.Length; k++)
        {
            var (i, offset) = Math.DivRem(k, axes[0].Weights.Width);
            var line = scratch.Slice((axes[0].Firsts[i] + offset) * last.Side, last.Side);
            Vectors.AddScaled(line, line, axes[0].Weights.Flat[k], x[(i * last.Side)..]);
        }

        ReadOnlySpan<double> across = axes.Length == 1 ? x : scratch;
        for (int k = 0; k < lines * last.Side; k++)
        {
            var (line, i) = Math.DivRem(k, last.Side);
            var near = u.Slice(line * last.Count + last.Firsts[i], last.Weights.Width);
            Vectors.AddScaled(near, near, across[k], last.Weights[i]);
        }
    }

    private static Axis NewAxis(int side, double length, Arena arena)
    {
        double step = Math.Max(1, Spacing * length), start = -Math.Floor(Overhang * length / step) * step;
        int count = (int)((side - 1 + Overhang * length - start) / step) + 1;
        int width = Math.Min(count, ((int)(2 * Reach * length / step) + 8) & ~7);
        var (firsts, weights) = (arena.New<int>(side), arena.NewTable<double>(side, width));
        for (int i = 0; i < side; i++)
        {
            firsts[i] = Math.Clamp((int)Math.Round((i - start) / step - (width - 1) / 2.0), 0, count - width);
            for (int k = 0; k < width; k++)
            {
                double distance = (i - start - (firsts[i] + k) * step) / length;
                weights[i][k] = Math.Abs(distance) > 2 * Reach ? 0 : Math.Exp(-0.5 * distance * distance);
            }
        }

        return new(side, count, firsts, weights);
    }

    /// <summary>Each point feels a run of bumps from its first.</summary>
    private sealed record Axis(int Side, int Count, Buffer<int> Firsts, Table<double> Weights);
}
