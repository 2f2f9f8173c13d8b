using System.Numerics;

namespace Sbhm.Engine.Kernels.Views;

/// <summary>
/// The rays to one column of an upright detector. Seen from above they are one, and on line l of the grid they lie
/// Rise + l·RisePerLine slices apart.
/// </summary>
internal readonly record struct Sheet(Crossings Path, double Rise, double RisePerLine)
{
    /// <summary>A few lines share the heights at their middle, so that they are resampled together.</summary>
    [MethodImpl(AggressiveInlining)]
    public double RiseBetween(int firstLine, int endLine) =>
        double.MaxNative(1e-9, Rise + (firstLine + endLine - 1) * 0.5 * RisePerLine);
}

/// <summary>
/// Joseph's projector and its transpose for the sheets of one view, over a few lines of a volume whose slices run
/// fastest. A sheet blends whole columns of voxels, and the blend is then resampled along the height, with no gather.
/// </summary>
internal unsafe struct ConeStripe<T, TBack> : IWindowCode<T>
    where T : unmanaged, INumber<T>
    where TBack : struct, ISwitch
{
    public const int MostLines = 6;

    /// <summary>The room on both sides of <see cref="Blend"/> and of each detector column.</summary>
    public const int Margin = 32;

    // Rays that are closer than this give a voxel so many taps that it is cheaper to take them one by one.
    private const double LeastRise = 0.25;

    public Buffer<Sheet> Sheets;

    /// <summary>A column for each sheet. To project back, its margins must be zero.</summary>
    public T* Detector;

    /// <summary>The stripe's first column of voxels, and the steps to the next line and along a line.</summary>
    public T* Voxels;
    public nint DetectorStride, LineStride, CellStride;

    /// <summary>Scratch: a column with zeros around it, and two arrays of the longer column plus a margin.</summary>
    public T* Blend, Fractions;
    public int* Starts;
    public int Size, Slices, SourceSlice, Rows, FirstLine, EndLine;
    public double CenterRow;
    public bool IsSteep;

    [MethodImpl(NoInlining | AggressiveOptimization)]
    [SkipLocalsInit]
    public readonly void Run<V>()
        where V : unmanaged, IWindowLanes<V, T>
    {
        Tap* taps = stackalloc Tap[MostLines];
        T* column = Detector;
        for (Sheet* sheet = Sheets.Pointer, last = sheet + Sheets.Length; sheet < last;
            sheet++, column += DetectorStride)
        {
            int first = Math.Max(FirstLine, sheet->Path.First), end = Math.Min(EndLine, sheet->Path.End);
            if (sheet->Path.IsSteep != IsSteep || first >= end)
            {
                continue;
            }

            // Row r passes at the height bottom + r·rise, and reaches the slices within one of that.
            double rise = sheet->RiseBetween(FirstLine, EndLine), bottom = SourceSlice - CenterRow * rise;
            nint low = Within(Math.Floor(bottom), Slices);
            nint high = Within(Math.Ceiling(bottom + (Rows - 1) * rise) + 1, Slices);
            if (low >= high)
            {
                continue;
            }

            FillTaps(sheet->Path, first, end, taps);
            if (TBack.IsOn)
            {
                ResampleBack<V>(column, bottom, rise, low, high);
                Spread<V>(taps, taps + (end - first), low & -V.Count, high);
            }
            else
            {
                Gather<V>(taps, taps + (end - first), low & -V.Count, high);
                Resample<V>(column, bottom, rise);
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static nint Within(double value, int most) =>
        double.ConvertToIntegerNative<int>(double.MinNative(most, double.MaxNative(0, value)));

    /// <summary>How many positions this far apart one register can pick from, with a little for rounding.</summary>
    [MethodImpl(AggressiveInlining)]
    private static nint LanesFor<V>(double inverseStep)
        where V : unmanaged, IWindowLanes<V, T> => Within((V.Count - 1.01) * inverseStep + 1, V.Count);

    [MethodImpl(AggressiveInlining)]
    private static V Of<V>(double value)
        where V : unmanaged, IWindowLanes<V, T> => V.Broadcast(T.CreateTruncating(value));

    [MethodImpl(AggressiveInlining)]
    private readonly void FillTaps(in Crossings path, int first, int end, Tap* taps)
    {
        double length = path.Length, lastCell = Size - 2;
        for (nint line = first; line < end; line++, taps++)
        {
            double position = path.Origin + line * path.Slope;
            double cell = double.MinNative(lastCell, double.MaxNative(0, Math.Floor(position)));
            double past = (position - cell) * length;
            taps->Voxels =
                Voxels + (line - FirstLine) * LineStride + double.ConvertToIntegerNative<int>(cell) * CellStride;
            taps->Before = T.CreateTruncating(double.MaxNative(0, length - Math.Abs(past)));
            taps->After = T.CreateTruncating(double.MaxNative(0, length - Math.Abs(past - length)));
        }
    }

    [MethodImpl(AggressiveInlining)]
    private readonly void Gather<V>(Tap* taps, Tap* last, nint z, nint end)
        where V : unmanaged, IWindowLanes<V, T>
    {
        T* blend = Blend;
        nint next = CellStride;
        for (; z + 3 * V.Count < end; z += 4 * V.Count)
        {
            V a = default, b = default, c = default, d = default;
            for (Tap* tap = taps; tap < last; tap++)
            {
                T* near = tap->Voxels + z, far = near + next;
                V before = V.Broadcast(tap->Before), after = V.Broadcast(tap->After);
                a = V.MultiplyAdd(after, V.Load(far), V.MultiplyAdd(before, V.Load(near), a));
                b = V.MultiplyAdd(after, V.Load(far + V.Count), V.MultiplyAdd(before, V.Load(near + V.Count), b));
                c = V.MultiplyAdd(
                    after, V.Load(far + 2 * V.Count), V.MultiplyAdd(before, V.Load(near + 2 * V.Count), c));
                d = V.MultiplyAdd(
                    after, V.Load(far + 3 * V.Count), V.MultiplyAdd(before, V.Load(near + 3 * V.Count), d));
            }

            V.Store(blend + z, a);
            V.Store(blend + z + V.Count, b);
            V.Store(blend + z + 2 * V.Count, c);
            V.Store(blend + z + 3 * V.Count, d);
        }

        for (; z < end; z += V.Count)
        {
            V sum = default;
            for (Tap* tap = taps; tap < last; tap++)
            {
                sum = V.MultiplyAdd(V.Broadcast(tap->Before), V.Load(tap->Voxels + z), sum);
                sum = V.MultiplyAdd(V.Broadcast(tap->After), V.Load(tap->Voxels + z + next), sum);
            }

            V.Store(blend + z, sum);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private readonly void Spread<V>(Tap* tap, Tap* last, nint first, nint end)
        where V : unmanaged, IWindowLanes<V, T>
    {
        for (T* blend = Blend; tap < last; tap++)
        {
            T* near = tap->Voxels, far = near + CellStride;
            V before = V.Broadcast(tap->Before), after = V.Broadcast(tap->After);
            for (nint z = first; z < end; z += V.Count)
            {
                V value = V.Load(blend + z);
                V.Store(near + z, V.MultiplyAdd(before, value, V.Load(near + z)));
                V.Store(far + z, V.MultiplyAdd(after, value, V.Load(far + z)));
            }
        }
    }

    /// <summary>Finds the windows of so many registers first, so that none waits for its own.</summary>
    [MethodImpl(AggressiveInlining)]
    private readonly void FindWindows<V>(double origin, double step, nint entries, nint lanes)
        where V : unmanaged, IWindowLanes<V, T>
    {
        V index = V.Ramp, start = Of<V>(origin), perRegister = Of<V>(step * lanes);
        for (nint k = 0; k * lanes < entries; k += V.Count, index += Of<V>(V.Count))
        {
            V position = V.MultiplyAdd(index, perRegister, start), whole = V.Floor(position);
            V.Store(Fractions + k, position - whole);
            V.StoreWhole(Starts + k, whole);
        }
    }

    /// <summary>Registers overlap where the rays are sparse. Their spare lanes store what they have loaded.</summary>
    [MethodImpl(AggressiveInlining)]
    private readonly void Resample<V>(T* column, double bottom, double rise)
        where V : unmanaged, IWindowLanes<V, T>
    {
        double perSlice = 1 / rise;
        nint row = Within(Math.Floor((-1 - bottom) * perSlice) + 1, Rows), lanes = LanesFor<V>(perSlice);
        nint end = Within(Math.Ceiling((Slices - bottom) * perSlice), Rows);
        FindWindows<V>(bottom + row * rise, rise, end - row, lanes);
        V used = V.Max(default, V.Min(Of<V>(1), Of<V>(lanes) - V.Ramp)), offsets = V.Ramp * used * Of<V>(rise);
        V sums = V.Load(column + row);
        T* blend = Blend, fraction = Fractions;
        for (int* start = Starts; row < end; row += lanes, start++, fraction++)
        {
            V position = offsets + V.Broadcast(*fraction), index = V.Index(position);
            V below = V.Pick(V.Load(blend + *start), index), above = V.Pick(V.Load(blend + *start + 1), index);
            V ahead = V.Load(column + row + lanes), value = V.MultiplyAdd(V.Fraction(position), above - below, below);
            V.Store(column + row, V.MultiplyAdd(used, value, sums));
            sums = ahead;
        }
    }

    /// <summary>Each slice takes the rows that pass within one of it. The rest of its registers is zero.</summary>
    [MethodImpl(AggressiveInlining)]
    private readonly void ResampleBack<V>(T* column, double bottom, double rise, nint low, nint high)
        where V : unmanaged, IWindowLanes<V, T>
    {
        T* blend = Blend, fraction = Fractions;
        V.Store(blend + (low & -V.Count), default);
        if (rise < LeastRise)
        {
            ResampleBackByRows(column, bottom, rise, low, high);
            V.Store(blend + high, default);
            return;
        }

        double perSlice = 1 / rise;
        nint lanes = LanesFor<V>(rise), taps = rise >= 1 ? 2 : Within(Math.Ceiling(2 * perSlice), Margin);
        FindWindows<V>((low - bottom) * perSlice + (rise >= 1 ? 0 : 1 - perSlice), perSlice, high - low, lanes);
        V offsets = V.Min(V.Ramp, Of<V>(lanes - 1)) * Of<V>(perSlice), step = Of<V>(rise), fall = Of<V>(-rise);
        V one = Of<V>(1), two = one + one, foot = one - step;
        int* start = Starts;
        for (nint z = low; rise >= 1 && z < high; z += lanes, start++, fraction++)
        {
            V position = offsets + V.Broadcast(*fraction), index = V.Index(position), past = V.Fraction(position);
            V sum = V.Pick(V.Load(column + *start), index) * V.Max(default, V.MultiplyAdd(past, fall, one));
            V above = V.Max(default, V.MultiplyAdd(past, step, foot));
            V.Store(blend + z, V.MultiplyAdd(V.Pick(V.Load(column + *start + 1), index), above, sum));
        }

        for (nint z = low; rise < 1 && z < high; z += lanes, start++, fraction++)
        {
            T* window = column + *start, top = window + taps - 1;
            V position = offsets + V.Broadcast(*fraction), index = V.Index(position);
            V climbed = V.MultiplyAdd(V.Fraction(position), fall, step), sum = V.Pick(V.Load(window), index) * climbed;
            for (window++, climbed += step; window < top; window++, climbed += step)
            {
                sum = V.MultiplyAdd(V.Pick(V.Load(window), index), V.Min(climbed, two - climbed), sum);
            }

            V.Store(blend + z, V.MultiplyAdd(V.Pick(V.Load(top), index), V.Max(default, two - climbed), sum));
        }

        V.Store(blend + high, default);
    }

    [MethodImpl(NoInlining)]
    private readonly void ResampleBackByRows(T* column, double bottom, double rise, nint low, nint high)
    {
        new Span<T>(Blend + low - 1, (int)(high - low) + 2).Clear();
        for (int row = 0; row < Rows; row++)
        {
            double height = bottom + row * rise, below = Math.Floor(height);
            if (height > -1 && height < Slices)
            {
                Blend[(nint)below] += T.CreateTruncating(1 + below - height) * column[row];
                Blend[(nint)below + 1] += T.CreateTruncating(height - below) * column[row];
            }
        }

        Blend[-1] = T.Zero;
    }

    /// <summary>The two columns of voxels beside a sheet on one line, and their weights.</summary>
    private struct Tap
    {
        public T* Voxels;
        public T Before, After;
    }
}
