namespace Sbhm.Engine.Kernels;

/// <summary>
/// The loops of 2-D total-variation denoising on the dual: x = max(ξ + div p, floor) with |p_j| ≤ β. A field's two
/// components are each preceded by a row of zeros and x is followed by one entry, so no loop treats an edge apart.
/// </summary>
internal readonly unsafe struct ImageDual(int height, int width, double beta, double floor, double* hasRight)
{
    /// <summary>8 bounds the squared norm of the 2-D gradient. Without momentum, nearly twice this is safe.</summary>
    public const double SafeStep = 1.0 / 8;

    public ImageDual(int height, int width, double beta, double floor, Arena arena)
        : this(height, width, beta, floor, RightNeighbours(height, width, arena))
    {
    }

    /// <summary>An image with the margins that the loops need.</summary>
    public Buffer<double> NewImage(Arena arena) =>
        new(arena.Allocate<double>((long)height * width + width + 16) + ((width + 7) & ~7), height * width);

    public Field NewField(Arena arena) => new(NewImage(arena).Pointer, NewImage(arena).Pointer);

    public void Copy(Field from, Field to)
    {
        new Span<double>(from.Right, height * width).CopyTo(new(to.Right, height * width));
        new Span<double>(from.Down, height * width).CopyTo(new(to.Down, height * width));
    }

    public void Primal(ReadOnlySpan<double> xi, Field p, Span<double> x)
    {
        fixed (double* source = xi[..(height * width)], target = x[..(height * width)])
        {
            Loop.Each(new Divergence(source, p, width, floor, target), height * width);
        }
    }

    /// <summary>
    /// One projected gradient step from <paramref name="ahead"/>, which then becomes the new extrapolation.
    /// </summary>
    public void Ascend(Buffer<double> image, Field p, Field ahead, double momentum, double step = SafeStep)
    {
        double* x = image.Pointer;
        int last = (height - 1) * width;
        Loop.Each(new Ascent(new(x, hasRight, width), p, ahead, beta, momentum, step), last);
        var bottom = new Gradient(x + last, hasRight + last, 0);
        Loop.Each(new Ascent(bottom, p.From(last), ahead.From(last), beta, momentum, step), width);
    }

    /// <summary>The duality gap of p and its x, which bounds half the squared distance to the exact x.</summary>
    public double Gap(Buffer<double> image, Field p)
    {
        double* x = image.Pointer;
        int last = (height - 1) * width;
        return Loop.Sum(new Slack(new(x, hasRight, width), p, beta), last)
            + Loop.Sum(new Slack(new(x + last, hasRight + last, 0), p.From(last), beta), width);
    }

    private static double* RightNeighbours(int height, int width, Arena arena)
    {
        var hasRight = arena.New<double>(height * width);
        for (int j = 0; j < hasRight.Length; j++)
        {
            hasRight[j] = j % width == width - 1 ? 0 : 1;
        }

        return hasRight.Pointer;
    }

    internal readonly struct Field(double* right, double* down)
    {
        public readonly double* Right = right, Down = down;

        public Field From(int j) => new(Right + j, Down + j);
    }

    private readonly struct Gradient(double* x, double* hasRight, nint below)
    {
        [MethodImpl(AggressiveInlining)]
        public V Right<V>(nint j) where V : unmanaged, IRowLanes<V> =>
            (V.Load(x + j + 1) - V.Load(x + j)) * V.Load(hasRight + j);

        [MethodImpl(AggressiveInlining)]
        public V Down<V>(nint j) where V : unmanaged, IRowLanes<V> => V.Load(x + j + below) - V.Load(x + j);
    }

    private readonly struct Divergence(double* xi, Field p, nint width, double floor, double* x) : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j) where V : unmanaged, IRowLanes<V>
        {
            V flow = V.Load(p.Right + j) - V.Load(p.Right + j - 1) + (V.Load(p.Down + j) - V.Load(p.Down + j - width));
            V.Store(x + j, V.Max(V.Broadcast(floor), V.Load(xi + j) + flow));
        }
    }

    private readonly struct Ascent(Gradient gradient, Field p, Field ahead, double beta, double momentum, double length)
        : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j) where V : unmanaged, IRowLanes<V>
        {
            V step = V.Broadcast(length), radius = V.Broadcast(beta);
            V right = V.MultiplyAdd(step, gradient.Right<V>(j), V.Load(ahead.Right + j));
            V down = V.MultiplyAdd(step, gradient.Down<V>(j), V.Load(ahead.Down + j));
            V shrink = radius / V.Max(V.Sqrt(V.MultiplyAdd(right, right, down * down)), radius);
            Accept(right * shrink, p.Right + j, ahead.Right + j);
            Accept(down * shrink, p.Down + j, ahead.Down + j);
        }

        [MethodImpl(AggressiveInlining)]
        private void Accept<V>(V value, double* current, double* extrapolated) where V : unmanaged, IRowLanes<V>
        {
            V.Store(extrapolated, V.MultiplyAdd(V.Broadcast(momentum), value - V.Load(current), value));
            V.Store(current, value);
        }
    }

    private readonly struct Slack(Gradient gradient, Field p, double beta) : ISumBody
    {
        [MethodImpl(AggressiveInlining)]
        public V At<V>(nint j, V sum) where V : unmanaged, IRowLanes<V>
        {
            V right = gradient.Right<V>(j), down = gradient.Down<V>(j);
            V paired = V.MultiplyAdd(right, V.Load(p.Right + j), down * V.Load(p.Down + j));
            return sum + (V.Broadcast(beta) * V.Sqrt(V.MultiplyAdd(right, right, down * down)) - paired);
        }
    }
}
