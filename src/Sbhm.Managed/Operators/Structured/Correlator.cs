namespace Sbhm.Engine.Operators.Structured;

/// <summary>
/// out[r, c] = Σ kernel[a, b]·in[r + a, c + b]. A kernel of few entries is applied directly. Otherwise the columns go
/// through a Fourier transform, in overlapping blocks that pair up as real and imaginary parts, which leaves a short
/// filter along each row. Threads share it, and each has its own scratch.
/// </summary>
internal sealed unsafe class Correlator
{
    // In multiply-adds on unaligned entries: what an entry costs one stage of both transforms, and their copies.
    private const double PerStage = 2.2, PerCopy = 6;

    // Blocks larger than this take about twice as long.
    private const double CachedBytes = 1e6;

    // In multiply-adds: a block of a kernel that is applied directly.
    private const double DirectWork = 1e6;

    private readonly int rows, columns, inputStride, kernelRows, kernelColumns, length;
    private readonly Buffer<Tap> taps;
    private readonly ColumnTransform? transform;
    private readonly Table<double> spectrumReal, spectrumImaginary;

    /// <summary>
    /// For an output of so many rows and columns. The input's rows lie a stride apart, and may overlap.
    /// </summary>
    public Correlator(Table<double> kernel, int rows, int columns, int inputStride, Arena arena)
    {
        (this.rows, this.columns, this.inputStride) = (rows, columns, inputStride);
        (kernelRows, kernelColumns) = (kernel.Rows, kernel.Width);
        int count = kernel.Flat.Length - kernel.Flat.Span.Count(0);
        Work = (double)rows * Padded(columns) * count;
        for (long tried = 2L * (long)System.Numerics.BitOperations.RoundUpToPowerOf2(
            (ulong)kernelRows) / 2; kernelRows > 1 && tried < 2L * (rows + kernelRows); tried *= 2)
        {
            double pairs = Math.Ceiling(rows / (2.0 * (tried - kernelRows + 1)));
            double work = pairs * tried
                * (2.0 * kernelColumns * Padded(columns) + (PerStage * 2 * Math.Log2(tried) + PerCopy) * Width);
            work *= 16.0 * tried * Width > CachedBytes ? 2 : 1;
            (Work, length) = work < Work ? (work, (int)tried) : (Work, length);
        }

        if (length == 0)
        {
            taps = arena.New<Tap>(count);
            for (int k = 0, found = 0; k < kernel.Flat.Length; k++)
            {
                if (kernel.Flat[k] != 0)
                {
                    taps[found++] = new((nint)(k / kernelColumns) * inputStride + k % kernelColumns, kernel.Flat[k]);
                }
            }

            return;
        }

        transform = new(length, arena);
        (spectrumReal, spectrumImaginary) =
            (arena.NewTable<double>(length, kernelColumns), arena.NewTable<double>(length, kernelColumns));
        for (int a = 0; a < kernelRows; a++)
        {
            var mirrored = spectrumReal[(length - a) % length];
            Vectors.AddScaled(mirrored, mirrored, 1.0 / length, kernel[a]);
        }

        transform.Forward(spectrumReal, spectrumImaginary, kernelColumns);
    }

    /// <summary>In multiply-adds.</summary>
    public double Work { get; }

    /// <summary>Of a line of scratch. An odd count of cache lines keeps a column out of one set of the cache.</summary>
    private int Width => (Padded(columns) + kernelColumns + 7) & ~7 | 8;

    /// <summary>The rows of the output that are made together.</summary>
    public int BlockRows => transform is null ? DirectRows : 2 * (length - kernelRows + 1);

    public int Blocks => (rows - 1) / BlockRows + 1;

    public Table<double> NewScratch(Arena arena) =>
        arena.NewTable<double>(transform is null ? DirectRows : 2 * length, Width);

    /// <summary>Into the scratch. The input must go on for a <see cref="LineFilters.Block"/> past its end.</summary>
    public void MakeBlock(Buffer<double> input, int block, Table<double> scratch)
    {
        int first = block * BlockRows, each = BlockRows / 2;
        if (transform is null)
        {
            for (int row = first; row < Math.Min(rows, first + BlockRows); row++)
            {
                LineFilters.Real(taps, input.Pointer + (nint)row * inputStride, scratch[row - first].Pointer, columns);
            }

            return;
        }

        for (int line = 0; line < 2 * length; line++)
        {
            int row = first + line / length * each + line % length;
            int count = row < rows + kernelRows - 1 ? columns + kernelColumns - 1 : 0;
            new ReadOnlySpan<double>(input.Pointer + (nint)row * inputStride, count).CopyTo(scratch[line]);
            scratch[line].Span[count..].Clear();
        }

        var (real, imaginary) = (scratch.Slice(0, length), scratch.Slice(length, length));
        transform.Forward(real, imaginary, (columns + kernelColumns + 6) & ~7);
        for (int line = 0; line < length; line++)
        {
            LineFilters.Complex(spectrumReal[line].Pointer, spectrumImaginary[line].Pointer, kernelColumns,
                real[line].Pointer, imaginary[line].Pointer, columns);
        }

        transform.Backward(real, imaginary, (columns + 7) & ~7);
    }

    /// <summary>Gives each row of a block that has been made to the sink.</summary>
    public void Deliver<TSink>(int block, Table<double> scratch, TSink sink)
        where TSink : IRowSink, allows ref struct
    {
        for (int k = 0, first = block * BlockRows, each = BlockRows / 2; k < Math.Min(BlockRows, rows - first); k++)
        {
            sink.Take(first + k, scratch[transform is null ? k : k / each * length + k % each].Span[..columns]);
        }
    }

    private int DirectRows => (int)Math.Clamp(DirectWork / (taps.Length + 8.0) / columns, 1, rows);

    private static int Padded(int count) => (count + LineFilters.Block - 1) / LineFilters.Block * LineFilters.Block;
}

internal interface IRowSink
{
    void Take(int row, ReadOnlySpan<double> values);
}
