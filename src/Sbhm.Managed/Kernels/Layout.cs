namespace Sbhm.Engine.Kernels;

/// <summary>Where z and v lie: unknown j of a lane is at [Offset(j) + lane] of each.</summary>
internal readonly unsafe struct Layout(double* z, double* v, int stride, bool isPadded = false)
{
    public Layout(Buffer<double> z, Buffer<double> v, int lanes = 1)
        : this(z.Pointer, v.Pointer, lanes)
    {
    }

    /// <summary>Whether z and v are really floats.</summary>
    public bool IsSingle { get; init; }

    /// <summary>z and v as plain vectors, which they are for one problem on dense rows.</summary>
    public (Buffer<double> Z, Buffer<double> V) Vectors(int unknowns) => (new(z, unknowns), new(v, unknowns));

    /// <summary>z = start, and v = 0.</summary>
    public void Reset(int lane, ReadOnlySpan<double> start)
    {
        for (int j = 0; j < start.Length; j++)
        {
            Set(z, j, lane, start[j]);
            Set(v, j, lane, 0);
        }
    }

    /// <summary>ξ = z + c·v.</summary>
    public void Read(int lane, double c, Span<double> xi)
    {
        for (int j = 0; j < xi.Length; j++)
        {
            xi[j] = double.MultiplyAddEstimate(c, Get(v, j, lane), Get(z, j, lane));
        }
    }

    /// <summary>z += c·v, and v = 0.</summary>
    public void Absorb(int lane, double c, int unknowns)
    {
        for (nint j = 0; j < unknowns; j++)
        {
            Set(z, j, lane, Get(z, j, lane) + c * Get(v, j, lane));
            Set(v, j, lane, 0);
        }
    }

    public void ScaleVelocity(double factor, int unknowns, int lanes)
    {
        for (nint j = 0; j < unknowns; j++)
        {
            for (int lane = 0; lane < lanes; lane++)
            {
                Set(v, j, lane, Get(v, j, lane) * factor);
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private double Get(double* of, nint j, int lane) =>
        IsSingle ? ((float*)of)[Offset(j) + lane] : of[Offset(j) + lane];

    [MethodImpl(AggressiveInlining)]
    private void Set(double* of, nint j, int lane, double value)
    {
        if (IsSingle)
        {
            ((float*)of)[Offset(j) + lane] = (float)value;
            return;
        }

        of[Offset(j) + lane] = value;
    }

    private nint Offset(nint j) => (isPadded ? Padding.Slot(j) : j) * stride;
}
