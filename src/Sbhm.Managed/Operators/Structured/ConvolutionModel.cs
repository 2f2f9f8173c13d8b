namespace Sbhm.Engine.Operators.Structured;

/// <summary>
/// Both products are correlations that need no boundary: A x of x with its margins filled in, and Aᵀy of y with margins
/// of zeros, whose own margins are then added back where they came from.
/// </summary>
internal sealed class ConvolutionModel : WholeModel
{
    // A long signal is folded into lines of this length, so that it has columns to transform.
    private const int FoldedLine = 64;

    private readonly Buffer<int>[] sources = new Buffer<int>[3];
    private readonly Lazy<Pass> forward, backward;
    private readonly int[] kernelShape, yShape, xShape;

    public ConvolutionModel(
        Buffer<double> psf, int[] psfShape, IReadOnlyList<int> shape, Boundary boundary, (int Rows, int Columns) size,
            Arena arena)
        : base(size.Rows, size.Columns)
    {
        // Axes that neither y nor the kernel has go first, so that the last is as long as can be.
        int[] axes = [.. Enumerable.Range(0, shape.Count).Where(axis => shape[axis] + psfShape[axis] > 2)];
        int[] Three(IReadOnlyList<int> sides) =>
            [.. Enumerable.Repeat(1, 3 - axes.Length), .. axes.Select(axis => sides[axis])];
        (kernelShape, yShape) = (Three(psfShape), Three(shape));
        int[] extended = [.. yShape.Zip(kernelShape, (side, reach) => side + reach - 1)];
        xShape = boundary == Boundary.Open ? extended : yShape;
        for (int axis = 0; axis < 3; axis++)
        {
            sources[axis] = Sources(xShape[axis], kernelShape[axis], boundary, arena);
        }

        var (first, second) = (arena.NewPart(), arena.NewPart());
        forward = new(() => NewPass(psf, isFlipped: true, yShape, first));
        backward = new(() => NewPass(psf, isFlipped: false, extended, second));
        double largest = Vectors.LargestSize(psf), sum = 0, squares = 0;
        LargestEntry = largest;
        foreach (double value in psf.Span)
        {
            (sum, squares) = (sum + value / largest, squares + Math.Pow(value / largest, 2));
        }

        BlurArea = Vectors.FirstNegative(psf) >= 0 ? 0 : largest > 0 ? sum * sum / squares : 1;
    }

    public override double? Work => forward.Value.Correlator.Work / 4 + 4.0 * Rows;

    public override double BlurArea { get; }

    public override double? LargestEntry { get; }

    /// <summary>The places of a line before x's own.</summary>
    private int Margin => (sources[2].Length - xShape[2]) / 2;

    public override LinearMap NewProducts(Arena arena, Poller poller) => new Products(this, arena, poller);

    /// <summary>For each place of an axis with its margins, the entry of x that it shows, or −1.</summary>
    private static Buffer<int> Sources(int side, int reach, Boundary boundary, Arena arena)
    {
        var places = arena.New<int>(boundary == Boundary.Open ? side : side + reach - 1);
        for (int place = 0; place < places.Length; place++)
        {
            if (place - (reach - 1) / 2 is >= 0 and int own && own < side && boundary != Boundary.Open)
            {
                places[place] = own;
                continue;
            }
            long at = place - (reach - 1 - reach / 2), turned = (at % (2L * side) + 2L * side) % (2L * side);
            places[place] = (int)(boundary switch
            {
                Boundary.Open => place,
                Boundary.Zero => -1,
                Boundary.Periodic => turned % side,
                _ => Math.Min(turned, 2L * side - 1 - turned),
            });
        }

        return places;
    }

    /// <summary>
    /// A volume's slices follow one another as rows. The rows that straddle two of them are thrown away.
    /// </summary>
    private Pass NewPass(ReadOnlySpan<double> psf, bool isFlipped, int[] output, Arena arena)
    {
        int height = output[1] + kernelShape[1] - 1, width = output[2] + kernelShape[2] - 1;
        bool isFolded = height * output[0] * kernelShape[0] == 1 && kernelShape[2] > 4 * FoldedLine;
        var kernel = isFolded
            ? arena.NewTable<double>((psf.Length - 1) / FoldedLine + 1, FoldedLine)
            : arena.NewTable<double>((kernelShape[0] - 1) * height + kernelShape[1], kernelShape[2]);
        for (int k = 0; k < psf.Length; k++)
        {
            var (line, column) = Math.DivRem(k, kernelShape[2]);
            kernel.Flat[(line / kernelShape[1] * height + line % kernelShape[1]) * kernelShape[2] + column] =
                psf[isFlipped ? ^(k + 1) : k];
        }

        var correlator = isFolded
            ? new Correlator(kernel, (output[2] - 1) / FoldedLine + 1, FoldedLine, FoldedLine, arena)
            : new Correlator(kernel, (output[0] - 1) * height + output[1], output[2], width, arena);
        return new(correlator, output, height, width, isFolded,
            (output[0] + kernelShape[0] - 1) * height * width + 4 * FoldedLine);
    }

    /// <summary>Adds a run of a line with margins to the entries of x that it shows.</summary>
    private void AddBack(ReadOnlySpan<double> values, (int Slice, int Row, int Column) at, Span<double> x)
    {
        var (slice, row, places) =
            (sources[0][at.Slice], sources[1][at.Row], sources[2].Slice(at.Column, values.Length));
        if ((slice | row) < 0)
        {
            return;
        }

        Span<double> line = x.Slice((slice * xShape[1] + row) * xShape[2], xShape[2]);
        int from = Math.Clamp(Margin - at.Column, 0, values.Length),
            end = Math.Clamp(Margin + line.Length - at.Column, from, values.Length);
        var inside = line.Slice(end > from ? places[from] : 0, end - from);
        Vectors.AddScaled(inside, inside, 1, values[from..]);
        for (int k = from == 0 ? end : 0; k < values.Length; k = k + 1 == from ? end : k + 1)
        {
            line[Math.Max(0, places[k])] += places[k] < 0 ? 0 : values[k];
        }
    }

    /// <summary>A correlation, the shape of its output, and the layout of its input.</summary>
    private sealed record Pass(Correlator Correlator, int[] Output, int Height, int Width, bool IsFolded,
        int InputLength);

    /// <summary>A pass with its buffers. Threads make a block each, and those are delivered in order.</summary>
    private sealed class Working(Pass pass, Arena arena)
    {
        // In multiply-adds: less does not repay a thread.
        private const double LeastShared = 1e7;

        private readonly Buffer<double> input = arena.New<double>(pass.InputLength);
        private readonly List<Table<double>> scratch = [];
        private Action<Part>? making;
        private int firstBlock;

        public Span<double> Line(int slice, int row) =>
            input.Span.Slice((slice * pass.Height + row) * pass.Width, pass.Width);

        /// <summary>With the model, the output has margins to be added back.</summary>
        public void Run(Span<double> target, ConvolutionModel? folding, Poller poller)
        {
            var correlator = pass.Correlator;
            int parts = poller.Team.PartsUpTo(correlator.Work > LeastShared ? correlator.Blocks : 1);
            while (scratch.Count < parts)
            {
                scratch.Add(correlator.NewScratch(arena));
            }

            for (firstBlock = 0; firstBlock < correlator.Blocks; firstBlock += parts)
            {
                int count = Math.Min(parts, correlator.Blocks - firstBlock);
                poller.Team.Run(making ??= Make, count);
                for (int k = 0; k < count; k++)
                {
                    correlator.Deliver(firstBlock + k, scratch[k], new Sink(pass, target, folding));
                }

                poller.Poll();
            }
        }

        private void Make(Part part) => pass.Correlator.MakeBlock(input, firstBlock + part.Index, scratch[part.Index]);
    }

    private readonly ref struct Sink(Pass pass, Span<double> target, ConvolutionModel? folding) : IRowSink
    {
        private readonly Span<double> target = target;

        public void Take(int row, ReadOnlySpan<double> values)
        {
            var (slice, line) = pass.IsFolded ? (0, 0) : Math.DivRem(row, pass.Height);
            int first = pass.IsFolded ? row * FoldedLine : 0;
            values = values[..Math.Min(values.Length, pass.Output[2] - first)];
            if (line < pass.Output[1] && folding is null)
            {
                values.CopyTo(target[((slice * pass.Output[1] + line) * pass.Output[2] + first)..]);
            }
            else if (line < pass.Output[1])
            {
                folding!.AddBack(values, (slice, line, first), target);
            }
        }
    }

    private sealed class Products(ConvolutionModel model, Arena arena, Poller poller)
        : LinearMap(model.Rows, model.Columns)
    {
        private readonly Buffer<int> slices = model.sources[0], rows = model.sources[1], columns = model.sources[2];
        private readonly int height = model.xShape[1], width = model.xShape[2];
        private Working? forward, backward;

        private int Margin => model.Margin;

        public override void Forward(int first, ReadOnlySpan<double> x, Span<double> y)
        {
            forward ??= new(model.forward.Value, arena);
            for (int line = 0; line < slices.Length * rows.Length; line++)
            {
                var (slice, row) = Math.DivRem(line, rows.Length);
                if ((slices[slice] | rows[row]) >= 0)
                {
                    var own = x.Slice((slices[slice] * height + rows[row]) * width, width);
                    var target = forward.Line(slice, row);
                    own.CopyTo(target[Margin..]);
                    for (int k = 0; k < columns.Length - width; k++)
                    {
                        int place = k < Margin ? k : k + width;
                        target[place] = columns[place] < 0 ? 0 : own[columns[place]];
                    }
                }
            }

            forward.Run(y, null, poller);
        }

        public override void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x)
        {
            backward ??= new(model.backward.Value, arena);
            var (sides, reach) = (model.yShape, model.kernelShape);
            for (int line = 0; line < sides[0] * sides[1]; line++)
            {
                y.Slice(line * sides[2], sides[2])
                    .CopyTo(backward.Line(line / sides[1] + reach[0] - 1,
                        line % sides[1] + reach[1] - 1)[(reach[2] - 1)..]);
            }

            backward.Run(x, model, poller);
        }
    }
}
