namespace Sbhm.Engine.Operators.Axis;

/// <summary>A scan's views, binned to a modest size and then blurred. NaN marks what is not known.</summary>
internal sealed class ViewImages
{
    // More rows and columns add nothing that shows, and nor do more rows to a bin.
    private const int MostRows = 64, MostColumns = 512, MostRowsToABin = 8;

    private readonly Table<float> binned, blurred;
    private readonly Buffer<float> scratch;
    private readonly Poller poller;

    /// <summary><paramref name="valueAt"/> gives a row of y, or NaN if that is masked.</summary>
    public ViewImages(DetectorLayout detector, Func<int, double> valueAt, Arena arena, Poller poller)
    {
        (RowBin, ColumnBin) = ((detector.Lines - 1) / MostRows + 1, (detector.Detectors - 1) / MostColumns + 1);
        (Views, Rows, Columns, this.poller) =
            (detector.Views, detector.Lines / RowBin, detector.Detectors / ColumnBin, poller);
        (binned, blurred) =
            (arena.NewTable<float>(Views * Rows, Columns), arena.NewTable<float>(Views * Rows, Columns));
        scratch = arena.New<float>(Rows * Columns);
        var (line, counts) = (arena.New<double>(detector.Detectors), arena.New<int>(Columns));
        double size =
            Robust.Deviation(detector.Row(Views, 0, 0), at => valueAt(at) is not 0 and var y ? y : double.NaN, arena);
        int taken = Math.Min(RowBin, MostRowsToABin);
        for (int row = 0; row < binned.Rows; row++)
        {
            poller.Poll();
            counts.Span.Clear();
            for (int k = 0; k < taken; k++)
            {
                int first = detector.Row(row / Rows, row % Rows * RowBin + (2 * k + 1) * RowBin / (2 * taken), 0);
                for (int j = 0; j < line.Length; j++)
                {
                    line[j] = valueAt(first + j) / (size > 0 ? size : 1);
                }

                AddToBins(line, binned[row], counts);
            }

            for (int j = 0; j < Columns; j++)
            {
                binned[row][j] /= counts[j];
            }
        }
    }

    public int Views { get; }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>The detector's rows in one of these.</summary>
    public int RowBin { get; }

    public int ColumnBin { get; }

    /// <summary>In the detector's columns: how far from its ends the blur does not feel them.</summary>
    public double Margin { get; private set; }

    public ReadOnlySpan<float> Binned(int view, int row) => binned[view * Rows + row];

    public double RowOf(int bin) => (bin + 0.5) * RowBin - 0.5;

    public double ColumnOf(double bin) => (bin + 0.5) * ColumnBin - 0.5;

    /// <summary>
    /// By a Gaussian of this deviation, in binned columns. A round blur is as wide across the rows, once binning and
    /// interpolation are counted; any other would make a round sample lean with the detector.
    /// </summary>
    public void Blur(double alongRows, bool isRound)
    {
        double acrossRows = isRound ? Math.Sqrt(Math.Max(0,
            (alongRows * alongRows + 0.25) * Math.Pow((double)ColumnBin / RowBin, 2) - 0.25)) : 0;
        Margin = Math.Min(2 * alongRows, Columns / 8.0) * ColumnBin;
        for (int view = 0; view < Views; view++)
        {
            poller.Poll();
            Filter(binned.Slice(view * Rows, Rows).Flat, scratch, acrossRows, Columns);
            for (int row = 0; row < Rows; row++)
            {
                Filter(scratch.Slice(row * Columns, Columns), blurred[view * Rows + row], alongRows, 1);
            }
        }
    }

    /// <summary>A place on the detector, from which <see cref="At"/> reads any view. Null outside it.</summary>
    public Spot? Locate(double row, double column)
    {
        (row, column) = ((row + 0.5) / RowBin - 0.5, (column + 0.5) / ColumnBin - 0.5);
        double margin = Margin / ColumnBin;
        if (!(row > -1e-6 && row < Rows - 1 + 1e-6 && column >= margin && column <= Columns - 1 - margin))
        {
            return null;
        }

        (int top, int left) = ((int)(row + 1e-6), Math.Min((int)column, Columns - 2));
        return new(top * Columns + left, row - top > 1e-6 ? Columns : 0, (float)(row - top), (float)(column - left));
    }

    public float At(int view, in Spot spot)
    {
        ReadOnlySpan<float> near = blurred.Slice(view * Rows, Rows).Flat.Span[spot.Index..], far = near[spot.Below..];
        return float.Lerp(
            float.Lerp(near[0], near[1], spot.Right), float.Lerp(far[0], far[1], spot.Right), spot.Down);
    }

    /// <summary>
    /// Each value is the median of three, which drops spikes and dead columns and closes small holes.
    /// </summary>
    private void AddToBins(ReadOnlySpan<double> line, Span<float> sums, Span<int> counts)
    {
        for (int j = 0; j < Columns * ColumnBin; j++)
        {
            double before = line[Math.Max(0, j - 1)], after = line[Math.Min(line.Length - 1, j + 1)];
            double low = double.MinNumber(before, after), high = double.MaxNumber(before, after);
            double value = double.IsNaN(line[j]) ? (low + high) / 2
                : double.IsNaN(before + after) ? line[j]
                : Math.Clamp(line[j], low, high);
            sums[j / ColumnBin] += double.IsNaN(value) ? 0 : (float)value;
            counts[j / ColumnBin] += double.IsNaN(value) ? 0 : 1;
        }
    }

    /// <summary>Over entries that lie a stride apart. Beyond the ends it sees the outermost ones.</summary>
    private static void Filter(ReadOnlySpan<float> source, Span<float> target, double deviation, int stride)
    {
        int reach = Math.Min((int)(3 * deviation), source.Length / stride - 1);
        double Tap(int offset) => offset == 0 ? 1 : Math.Exp(-0.5 * Math.Pow(offset / deviation, 2));
        double total = Enumerable.Range(-reach, 2 * reach + 1).Sum(Tap);
        Lines<float>.Scale(target, (float)(1 / total), source);
        for (int offset = 1; offset <= reach; offset++)
        {
            var (weight, shift) = ((float)(Tap(offset) / total), offset * stride);
            Lines<float>.AddScaled(target[shift..], weight, source);
            Lines<float>.AddScaled(target[..^shift], weight, source[shift..]);
            for (int at = 0; at < shift; at++)
            {
                target[at] += weight * source[at % stride];
                target[^(at + 1)] += weight * source[^(at % stride + 1)];
            }
        }
    }

    internal readonly record struct Spot(int Index, int Below, float Down, float Right);
}
