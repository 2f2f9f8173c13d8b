using System.Numerics;

namespace Sbhm.Engine.Method.Views;

/// <summary>
/// One lane's offsets of the detector. After each sweep they take up what the filter finds in the mean of its
/// residuals, so that x has no reason to draw it.
/// </summary>
internal sealed class RingOffsets<T>(RingFilter filter, DetectorLayout detector, Arena arena)
    where T : unmanaged, INumber<T>
{
    private readonly Buffer<double> line = arena.New<double>(detector.Detectors),
        old = arena.New<double>(detector.Detectors);

    public Table<T> Values { get; } = arena.NewTable<T>(detector.Lines, detector.Detectors);

    /// <summary>Σ w (A x + offsets − y) over the views of this sweep.</summary>
    public Table<T> Totals { get; } = arena.NewTable<T>(detector.Lines, detector.Detectors);

    /// <summary>From y alone.</summary>
    public void Start(Table<T> y, Table<T> rayWeights)
    {
        using var scratch = new Arena();
        var weighted = scratch.New<T>(y.Width);
        for (int row = 0; row < y.Rows; row++)
        {
            if (!rayWeights.IsEmpty)
            {
                Lines<T>.Multiply(weighted, y[row], rayWeights[row]);
            }

            Lines<T>.AddScaled(Totals[row % Totals.Rows], -T.One, rayWeights.IsEmpty ? y[row] : weighted);
        }

        EndSweep();
    }

    public void EndSweep()
    {
        for (int index = 0; index < Values.Rows; index++)
        {
            Lines<T>.ToDoubles(line, -1, Totals[index]);
            Lines<T>.ToDoubles(old, 1, Values[index]);
            Vectors.Multiply(old, filter.Weights[index]);
            Vectors.AddScaled(line, line, 1, old);
            filter.Extract(index, line);
            Lines<T>.FromDoubles(Values[index], 1, line);
            Totals[index].Span.Clear();
        }
    }
}
