using System.Numerics;

namespace Sbhm.Engine.Kernels.Views;

/// <summary>
/// Total variation's dual p: a component for each axis, zero where a voxel has no neighbour along it.
/// </summary>
internal readonly record struct DualField<T>(Table<T> Right, Table<T> Down, Table<T> Deep)
    where T : unmanaged;

/// <summary>
/// The lines of x = clamp(z + c·v + div p), and of a projected gradient step on p, |p| ≤ β. A line of p is stepped as
/// soon as the x that it needs is there, so that one pass over memory does both.
/// </summary>
internal unsafe struct GridSweep<T>
    where T : unmanaged, INumber<T>
{
    public GridLayout Layout;
    public Table<T> Z, Velocity, X;
    public T C, Beta, Step, Momentum;

    /// <summary>x is made from <see cref="Ahead"/>, which is p itself unless the step has momentum.</summary>
    public DualField<T> P, Ahead;

    /// <summary>One line for all, or one for each. They are zero past the width.</summary>
    public Table<T> Lower, Upper;

    /// <summary>A line of zeros, and one that is 1 where an entry has a neighbour to its right.</summary>
    public Buffer<T> Zeros, HasRight;

    /// <summary>Whether x is what the clamp would take off, as for the elastic net.</summary>
    public bool Shrinks;

    /// <summary>How many lines a line of p looks ahead.</summary>
    public readonly int Lag => Layout.Depth > 1 ? Layout.Height : 1;

    public readonly void Primal(int first, int end) => Run(first, end, 0, 0);

    /// <summary>The first <see cref="Lag"/> lines of x must be there, and those past the end.</summary>
    public readonly void Ascend(int first, int end) => Run(first + Lag, end, first, end);

    /// <summary>The duality gap of p and its x, which bounds half the squared distance to the exact x.</summary>
    public readonly double Gap()
    {
        double gap = 0;
        fixed (GridSweep<T>* self = &this)
        {
            Cpu.RunWindows<T, Slack>(new(self, &gap));
        }

        return gap;
    }

    private readonly void Run(int firstOfX, int endOfX, int firstOfP, int endOfP)
    {
        fixed (GridSweep<T>* self = &this)
        {
            Cpu.RunWindows<T, Sweeping>(new(self, firstOfX, endOfX, firstOfP, endOfP));
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private readonly void PrimalLine<V, TDown, TDeep>(int line)
        where V : unmanaged, IWindowLanes<V, T>
        where TDown : struct, ISwitch
        where TDeep : struct, ISwitch
    {
        nint stride = Z.Width, at = line * stride, width = Layout.Width;
        T* z = Z.Pointer + at, v = Velocity.Pointer + at, x = X.Pointer + (nint)Layout.ImageLine(line) * X.Width;
        T* lower = Lower.Pointer + (Lower.Rows > 1 ? at : 0), upper = Upper.Pointer + (Upper.Rows > 1 ? at : 0);
        T* right = Ahead.Right.Pointer + at, down = Ahead.Down.Pointer + at, deep = Ahead.Deep.Pointer + at;

        // The last line of the slice before has zeros, so only the very first lines need others.
        T* above = line == 0 ? Zeros.Pointer : down - stride;
        T* behind = line < Layout.Height ? Zeros.Pointer : deep - Layout.Height * stride;
        V c = V.Broadcast(C);
        bool shrinks = !TDown.IsOn && Shrinks;
        for (nint j = 0; j < width; j += V.Count)
        {
            V xi = V.MultiplyAdd(c, V.Load(v + j), V.Load(z + j));
            if (TDown.IsOn)
            {
                V flow = V.Load(right + j) - V.Load(right + j - 1) + (V.Load(down + j) - V.Load(above + j));
                xi += TDeep.IsOn ? flow + (V.Load(deep + j) - V.Load(behind + j)) : flow;
            }

            V clamped = V.Min(V.Load(upper + j), V.Max(V.Load(lower + j), xi));
            V.Store(x + j, shrinks ? xi - clamped : clamped);
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private readonly void DualLine<V, TDeep, TMomentum>(int line)
        where V : unmanaged, IWindowLanes<V, T>
        where TDeep : struct, ISwitch
        where TMomentum : struct, ISwitch
    {
        nint at = (nint)line * Z.Width, width = Layout.Width;
        T* x = Neighbours(line, out nint below, out nint beyond), hasRight = HasRight.Pointer;
        T* right = Ahead.Right.Pointer + at, down = Ahead.Down.Pointer + at, deep = Ahead.Deep.Pointer + at;
        V step = V.Broadcast(Step), radius = V.Broadcast(Beta), momentum = V.Broadcast(Momentum);
        for (nint j = 0; j < width; j += V.Count)
        {
            V here = V.Load(x + j);
            V a = V.MultiplyAdd(step, (V.Load(x + j + 1) - here) * V.Load(hasRight + j), V.Load(right + j));
            V b = V.MultiplyAdd(step, V.Load(x + below + j) - here, V.Load(down + j)),
                square = V.MultiplyAdd(a, a, b * b);
            V d = TDeep.IsOn ? V.MultiplyAdd(step, V.Load(x + beyond + j) - here, V.Load(deep + j)) : default;
            V shrink = Shrinking(TDeep.IsOn ? V.MultiplyAdd(d, d, square) : square, radius);
            Accept<V, TMomentum>(a * shrink, P.Right.Pointer + at + j, right + j, momentum);
            Accept<V, TMomentum>(b * shrink, P.Down.Pointer + at + j, down + j, momentum);
            if (TDeep.IsOn)
            {
                Accept<V, TMomentum>(d * shrink, P.Deep.Pointer + at + j, deep + j, momentum);
            }
        }
    }

    /// <summary>A line of x, and how far on its neighbours are. On an edge they are the line itself.</summary>
    [MethodImpl(AggressiveInlining)]
    private readonly T* Neighbours(int line, out nint below, out nint beyond)
    {
        below = (Layout.Depth > 1 ? line % Layout.Height : line) + 1 < Layout.Height ? X.Width : 0;
        beyond = line + Layout.Height < Layout.Lines ? (nint)Layout.ImageHeight * X.Width : 0;
        return X.Pointer + (nint)Layout.ImageLine(line) * X.Width;
    }

    /// <summary>The factor that brings a vector of this squared length within the radius.</summary>
    [MethodImpl(AggressiveInlining)]
    private static V Shrinking<V>(V square, V radius)
        where V : unmanaged, IWindowLanes<V, T>
    {
        if (sizeof(T) == sizeof(double))
        {
            return radius / V.Max(V.Sqrt(square), radius);
        }

        // One step of Newton's method leaves an error that a probe does not feel.
        square += V.Broadcast(T.CreateTruncating(1e-30));
        V root = V.InverseRootEstimate(square), scaled = root * radius;
        V correction = V.MultiplyAdd(
            square * root, root * V.Broadcast(T.CreateTruncating(-0.5)), V.Broadcast(T.CreateTruncating(1.5)));
        return V.Min(scaled * correction, V.Broadcast(T.One));
    }

    [MethodImpl(AggressiveInlining)]
    private static void Accept<V, TMomentum>(V value, T* current, T* ahead, V momentum)
        where V : unmanaged, IWindowLanes<V, T>
        where TMomentum : struct, ISwitch
    {
        V.Store(ahead, TMomentum.IsOn ? V.MultiplyAdd(momentum, value - V.Load(current), value) : value);
        if (TMomentum.IsOn)
        {
            V.Store(current, value);
        }
    }

    private readonly struct Sweeping(GridSweep<T>* grid, int firstOfX, int endOfX, int firstOfP, int endOfP)
        : IWindowCode<T>
    {
        public void Run<V>()
            where V : unmanaged, IWindowLanes<V, T>
        {
            if (grid->Ahead.Right.IsEmpty)
            {
                Run<V, Off, Off>();
            }
            else if (grid->Ahead.Deep.IsEmpty)
            {
                Run<V, On, Off>();
            }
            else
            {
                Run<V, On, On>();
            }
        }

        private void Run<V, TDown, TDeep>()
            where V : unmanaged, IWindowLanes<V, T>
            where TDown : struct, ISwitch
            where TDeep : struct, ISwitch
        {
            bool hasMomentum = grid->P.Right.Pointer != grid->Ahead.Right.Pointer;
            for (int ofX = firstOfX, ofP = firstOfP; ofX < endOfX || ofP < endOfP; ofX++, ofP++)
            {
                if (ofX < endOfX)
                {
                    grid->PrimalLine<V, TDown, TDeep>(ofX);
                }

                if (ofP < endOfP && hasMomentum)
                {
                    grid->DualLine<V, TDeep, On>(ofP);
                }
                else if (ofP < endOfP)
                {
                    grid->DualLine<V, TDeep, Off>(ofP);
                }
            }
        }
    }

    private readonly struct Slack(GridSweep<T>* grid, double* gap) : IWindowCode<T>
    {
        public void Run<V>()
            where V : unmanaged, IWindowLanes<V, T>
        {
            var p = grid->P;
            for (int line = 0; line < grid->Layout.Lines; line++)
            {
                T* x = grid->Neighbours(line, out nint below, out nint beyond);
                T* right = p.Right[line].Pointer, down = p.Down[line].Pointer;
                T* deep = (p.Deep.IsEmpty ? grid->Zeros : p.Deep[line]).Pointer;
                V sum = default, radius = V.Broadcast(grid->Beta);
                for (nint j = 0; j < grid->Layout.Width; j += V.Count)
                {
                    V here = V.Load(x + j), a = (V.Load(x + j + 1) - here) * V.Load(grid->HasRight.Pointer + j);
                    V b = V.Load(x + below + j) - here, d = V.Load(x + beyond + j) - here;
                    V paired =
                        V.MultiplyAdd(a, V.Load(right + j), V.MultiplyAdd(b, V.Load(down + j), d * V.Load(deep + j)));
                    sum += radius * V.Sqrt(V.MultiplyAdd(a, a, V.MultiplyAdd(b, b, d * d))) - paired;
                }

                *gap += double.CreateTruncating(V.Sum(sum));
            }
        }
    }
}
