namespace Sbhm.Engine.Kernels;

/// <summary>Where z and v lie: unknown j of a lane is at [Offset(j) + lane] of each.</summary>
internal readonly unsafe struct Layout(double* z, double* v, int stride, bool isPadded = false)
{
    public Layout(Buffer<double> z, Buffer<double> v)
        : this(z.Pointer, v.Pointer, 1)
    {
    }

    /// <summary>z and v as plain vectors, which they are for one problem on dense rows.</summary>
    public (Buffer<double> Z, Buffer<double> V) Vectors(int unknowns) => (new(z, unknowns), new(v, unknowns));

    /// <summary>z = start, and v = 0.</summary>
    public void Reset(int lane, ReadOnlySpan<double> start)
    {
        for (int j = 0; j < start.Length; j++)
        {
            z[Offset(j) + lane] = start[j];
            v[Offset(j) + lane] = 0;
        }
    }

    /// <summary>ξ = z + c·v.</summary>
    public void Read(int lane, double c, Span<double> xi)
    {
        for (int j = 0; j < xi.Length; j++)
        {
            xi[j] = double.MultiplyAddEstimate(c, v[Offset(j) + lane], z[Offset(j) + lane]);
        }
    }

    /// <summary>z += c·v, and v = 0.</summary>
    public void Absorb(int lane, double c, int unknowns)
    {
        for (nint j = 0; j < unknowns; j++)
        {
            z[Offset(j) + lane] += c * v[Offset(j) + lane];
            v[Offset(j) + lane] = 0;
        }
    }

    public void ScaleVelocity(double factor, int unknowns, int lanes)
    {
        for (nint j = 0; j < unknowns; j++)
        {
            for (int lane = 0; lane < lanes; lane++)
            {
                v[Offset(j) + lane] *= factor;
            }
        }
    }

    private nint Offset(nint j) => (isPadded ? Padding.Slot(j) : j) * stride;
}
