namespace Sbhm.Engine.Kernels;

/// <summary>Four dense rows, a stride apart, each with a number.</summary>
internal unsafe struct RowQuartet
{
    public double* First;
    public nint Stride;
    public double A, B, C, D;
}

/// <summary>
/// The products of four rows with x, while multiples of four others are added to a target. Those were read just before,
/// so one pass over memory serves both, and x and the target are loaded a quarter as often.
/// </summary>
internal readonly unsafe struct FourRows<TDot, TAdd>(RowQuartet* read, double* x, RowQuartet* added, double* target,
    nint start, nint end)
    : ILaneCode<bool>
    where TDot : struct, ISwitch
    where TAdd : struct, ISwitch
{
    [MethodImpl(NoInlining | AggressiveOptimization)]
    public bool Run<V>() where V : unmanaged, IRowLanes<V>
    {
        nint whole = end - (end - start) % V.Count;
        (read->A, read->B, read->C, read->D) = TDot.IsOn ? default : (read->A, read->B, read->C, read->D);
        Over<V>(start, whole);
        Over<OneLane>(whole, end);
        return true;
    }

    [MethodImpl(AggressiveInlining)]
    private void Over<V>(nint j, nint last) where V : unmanaged, IRowLanes<V>
    {
        V a = default, b = default, c = default, d = default;
        V toA = V.Broadcast(added->A), toB = V.Broadcast(added->B), toC = V.Broadcast(added->C),
            toD = V.Broadcast(added->D);
        nint stride = read->Stride, twice = 2 * stride, thrice = 3 * stride;
        double* unknowns = x + j, sums = target + j, old = added->First + j;
        for (double* row = read->First + j, stop = read->First + last; row < stop;
            row += V.Count, old += V.Count, unknowns += V.Count, sums += V.Count)
        {
            if (TDot.IsOn)
            {
                V value = V.Load(unknowns);
                a = V.MultiplyAdd(V.Load(row), value, a);
                b = V.MultiplyAdd(V.Load(row + stride), value, b);
                c = V.MultiplyAdd(V.Load(row + twice), value, c);
                d = V.MultiplyAdd(V.Load(row + thrice), value, d);
            }

            if (TAdd.IsOn)
            {
                V sum = V.MultiplyAdd(V.Load(old + stride), toB, V.MultiplyAdd(V.Load(old), toA, V.Load(sums)));
                V.Store(sums, V.MultiplyAdd(V.Load(old + thrice), toD, V.MultiplyAdd(V.Load(old + twice), toC, sum)));
            }
        }

        if (TDot.IsOn)
        {
            (read->A, read->B, read->C, read->D) =
                (read->A + V.Sum(a), read->B + V.Sum(b), read->C + V.Sum(c), read->D + V.Sum(d));
        }
    }
}
