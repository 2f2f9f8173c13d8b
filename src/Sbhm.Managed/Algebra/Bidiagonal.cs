namespace Sbhm.Engine.Algebra;

/// <summary>Column k of the small problem R z = φ that Golub–Kahan steps leave. R is upper bidiagonal.</summary>
/// <param name="Diagonal">R_kk.</param>
/// <param name="Right">R_k,k+1; unused in the last column.</param>
/// <param name="Data">φ_k.</param>
/// <param name="Time">Σ 1/σ² of the first k columns.</param>
internal readonly record struct BidiagonalRow(double Diagonal, double Right, double Data, double Time);

/// <summary>Directions that share a squared singular value, and their weight in some measure.</summary>
internal readonly record struct Node(double Square, double Mass);

internal static class Bidiagonal
{
    private const double Rounding = 2.3e-16;

    // A value takes two or three sweeps.
    private const int MostSweepsPerValue = 60;

    /// <summary>
    /// The singular values of R, each with the squared part of φ along it, by Golub and Kahan's implicit QR. The
    /// scratch holds three times as many entries as R has rows.
    /// </summary>
    public static void Decompose(
        ReadOnlySpan<BidiagonalRow> rows, Span<Node> nodes, Span<double> scratch, Poller poller)
    {
        long tally = 0;
        int size = rows.Length;
        Span<double> d = scratch[..size], e = scratch.Slice(size, size), data = scratch.Slice(2 * size, size);
        for (int k = 0; k < size; k++)
        {
            (d[k], e[k], data[k], _) = rows[k];
        }

        for (int last = size - 1, sweeps = 0; last >= 0;)
        {
            int first = last;
            while (first > 0 && Math.Abs(e[first - 1]) > Rounding * (Math.Abs(d[first - 1]) + Math.Abs(d[first])))
            {
                first--;
            }

            if (first == last || ++sweeps > MostSweepsPerValue)
            {
                nodes[last] = new(d[last] * d[last], data[last] * data[last]);
                (last, sweeps) = (last - 1, 0);
                continue;
            }

            Sweep(d[first..(last + 1)], e[first..], data[first..]);
            poller.Count(ref tally, 50L * (last - first));
        }
    }

    /// <summary>
    /// Repeats z += argmin ‖R δ − (φ − R z)‖² + λ‖δ‖² from z = 0, by Eldén's rotations, which never square R. The
    /// scratch is as for <see cref="Decompose"/>.
    /// </summary>
    public static void SolveDamped(
        ReadOnlySpan<BidiagonalRow> rows, double lambda, int repeats, Span<double> z, Span<double> scratch)
    {
        int size = rows.Length;
        Span<double> d = scratch[..size], e = scratch.Slice(size, size), b = scratch.Slice(2 * size, size);
        z.Clear();
        for (int repeat = 0; repeat < repeats; repeat++)
        {
            double fill = 0, carried = 0;
            for (int k = 0; k < size; k++)
            {
                var (diagonal, right, data, _) = rows[k];
                double residual = data - diagonal * z[k] - (k + 1 < size ? right * z[k + 1] : 0);
                var (kept, _, damping) = Rotation(fill, Math.Sqrt(lambda));
                (double cos, double sin, d[k]) = Rotation(diagonal, damping);
                (e[k], b[k]) = (cos * right, cos * residual + sin * kept * carried);
                (fill, carried) = (-sin * right, cos * kept * carried - sin * residual);
            }

            double change = 0;
            for (int k = size - 1; k >= 0; k--)
            {
                z[k] += change = (b[k] - e[k] * change) / d[k];
            }
        }
    }

    /// <summary>The rotation that turns (a, b) into (length, 0).</summary>
    public static (double Cos, double Sin, double Length) Rotation(double a, double b)
    {
        double length = Math.Sqrt(a * a + b * b);
        return length > 0 ? (a / length, b / length, length) : (1, 0, 0);
    }

    private static void Sweep(Span<double> d, Span<double> e, Span<double> data)
    {
        // The shift is the smaller singular value of the last 2 × 2 block.
        double top = Math.Abs(d[^2]), bottom = Math.Abs(d[^1]), link = e[d.Length - 2];
        double shift = 2 * top * bottom
            / (Rotation(top + bottom, link).Length + Rotation(top - bottom, link).Length);
        double f = (d[0] - shift) * (d[0] + shift), g = d[0] * e[0];
        for (int k = 0; k + 1 < d.Length; k++)
        {
            var (cos, sin, length) = Rotation(f, g);
            if (k > 0)
            {
                e[k - 1] = length;
            }

            (f, e[k]) = (cos * d[k] + sin * e[k], cos * e[k] - sin * d[k]);
            (g, d[k + 1]) = (sin * d[k + 1], cos * d[k + 1]);
            (cos, sin, d[k]) = Rotation(f, g);
            (f, d[k + 1]) = (cos * e[k] + sin * d[k + 1], cos * d[k + 1] - sin * e[k]);
            (data[k], data[k + 1]) = (cos * data[k] + sin * data[k + 1], cos * data[k + 1] - sin * data[k]);
            if (k + 2 < d.Length)
            {
                (g, e[k + 1]) = (sin * e[k + 1], cos * e[k + 1]);
            }
        }

        e[d.Length - 2] = f;
    }
}
