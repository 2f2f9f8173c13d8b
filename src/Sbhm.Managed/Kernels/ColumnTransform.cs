namespace Sbhm.Engine.Kernels;

/// <summary>
/// The fast Fourier transform of all columns of a table at once, so that the lanes hold neighbouring columns and
/// nothing is shuffled. The spectrum's rows are in bit-reversed order, which a convolution does not mind.
/// </summary>
internal sealed unsafe class ColumnTransform
{
    private readonly Buffer<(double Sin, double Cos)> turns;

    /// <summary>The length is a power of two.</summary>
    public ColumnTransform(int length, Arena arena)
    {
        turns = arena.New<(double, double)>(length);
        for (int k = 0; k < length / 2; k++)
        {
            turns[k] = double.SinCosPi(-2.0 * k / length);
        }
    }

    public void Forward(Table<double> real, Table<double> imaginary, int columns) =>
        Split<On>(real, imaginary, 0, turns.Length, columns);

    /// <summary>It leaves the columns multiplied by their length.</summary>
    public void Backward(Table<double> real, Table<double> imaginary, int columns) =>
        Split<Off>(real, imaginary, 0, turns.Length, columns);

    /// <summary>By halves, so that the short transforms stay in the cache.</summary>
    private void Split<TForward>(Table<double> real, Table<double> imaginary, int first, int length, int columns)
        where TForward : struct, ISwitch
    {
        int half = length / 2;
        for (int part = 0; !TForward.IsOn && half > 1 && part < 2; part++)
        {
            Split<TForward>(real, imaginary, first + part * half, half, columns);
        }

        for (int k = 0; k < half; k++)
        {
            var (sin, cos) = turns[k * (turns.Length / length)];
            Loop.Each(new Butterfly<TForward>(
                real[first + k].Pointer, imaginary[first + k].Pointer, (nint)half * real.Width, cos, sin), columns);
        }

        for (int part = 0; TForward.IsOn && half > 1 && part < 2; part++)
        {
            Split<TForward>(real, imaginary, first + part * half, half, columns);
        }
    }

    private readonly struct Butterfly<TForward>(double* real, double* imaginary, nint apart, double cos, double sin)
        : ILoopBody
        where TForward : struct, ISwitch
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint j)
            where V : unmanaged, IRowLanes<V>
        {
            V c = V.Broadcast(cos), s = V.Broadcast(sin);
            V re = V.Load(real + j), im = V.Load(imaginary + j), farRe = V.Load(real + apart + j),
                farIm = V.Load(imaginary + apart + j);
            if (!TForward.IsOn)
            {
                (farRe, farIm) = (V.MultiplyAdd(farRe, c, farIm * s), farIm * c - farRe * s);
            }

            V.Store(real + j, re + farRe);
            V.Store(imaginary + j, im + farIm);
            (re, im) = (re - farRe, im - farIm);
            V.Store(real + apart + j, TForward.IsOn ? re * c - im * s : re);
            V.Store(imaginary + apart + j, TForward.IsOn ? V.MultiplyAdd(re, s, im * c) : im);
        }
    }
}
