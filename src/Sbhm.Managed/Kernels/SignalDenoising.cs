namespace Sbhm.Engine.Kernels;

/// <summary>
/// Exact 1-D total-variation denoising in linear time, by Johnson's dynamic programme (2013). The best cost of the
/// first j entries, as a function of x_j, has a rising piecewise-linear derivative; each entry clips it to ±β.
/// </summary>
internal sealed unsafe class SignalDenoising(int length, double beta, double floor, Arena arena)
{
    private readonly Knot* knots = arena.Allocate<Knot>(2L * length + 2);
    private readonly (double Low, double High)* ranges = arena.Allocate<(double, double)>(length);

    public void Apply(ReadOnlySpan<double> xi, Span<double> x)
    {
        // The knots between head and tail, in rising order. Outside them the derivative is ±edge + t − ξ_j.
        Knot* head = knots + length, tail = head;
        double edge = 0;
        for (int j = 0; j < length; j++)
        {
            double level = j + 1 < length ? -beta : 0, slope = 1, offset = -edge - xi[j];
            for (; head < tail && slope * head->Position + offset < level; head++)
            {
                (slope, offset) = (slope + head->Slope, offset + head->Offset);
            }

            double low = (level - offset) / slope;
            *--head = new(low, slope, offset - level);
            (slope, offset) = (1, edge - xi[j]);
            for (; tail - 1 > head && slope * tail[-1].Position + offset > beta; tail--)
            {
                (slope, offset) = (slope - tail[-1].Slope, offset - tail[-1].Offset);
            }

            double high = (beta - offset) / slope;
            *tail++ = new(high, -slope, beta - offset);
            (ranges[j], edge) = ((low, high), beta);
        }

        // Clipping a 1-D solution at the floor solves the constrained problem.
        double value = ranges[length - 1].Low;
        for (int j = length - 1; j >= 0; j--)
        {
            value = Math.Min(Math.Max(value, ranges[j].Low), ranges[j].High);
            x[j] = Math.Max(value, floor);
        }
    }

    /// <summary>What the derivative's slope and offset gain at a position.</summary>
    private readonly record struct Knot(double Position, double Slope, double Offset);
}
