namespace Sbhm.Engine.Method;

/// <summary>
/// A problem in other unknowns u: without its free columns, and in bumps if x is to be smooth. The recurrence on u is
/// that on x with another inner product in each space.
/// </summary>
internal sealed class Reduction
{
    // A reduced matrix of up to so many entries is stored, and then has rows.
    private const double MostStored = 1 << 24;

    private readonly Problem outer;
    private readonly FreeColumns? free;
    private readonly BumpBasis? bumps;

    /// <summary>Null bumps leave the unknowns that are not free as they are.</summary>
    public Reduction(Problem outer, FreeColumns? free, BumpBasis? bumps, Arena arena, Poller poller)
    {
        (this.outer, this.free, this.bumps) = (outer, free, bumps);
        var model = NewModel(arena, poller);
        var (weights, inverses) = (outer.Space.Weights, outer.Space.InverseWeights);
        var space = new Space(Selection.Others(weights, outer.Free, arena),
            Selection.Others(inverses, outer.Free, arena), outer.Space.IsL1);
        Inner = outer with
        {
            Model = model,
            Survey = RowSurvey.Later(model, space, (outer.Data.Parts, 1), arena, poller),
            Blocks = BlocksOf(outer),
            Data = new(outer.Data.Y, outer.Data.Mask, outer.Data.Parts)
            {
                Projection = free is null ? outer.Data.Projection : free.Apply,
                Background = outer.Data.Background,
            },
            Space = space,
            Regularizer = (outer.Regularizer as Smooth)?.OfBumps ?? outer.Regularizer,
            X0 = outer.X0 is null ? null : Start(arena),
            Free = default,
            ExtraRows = outer.ExtraRows - outer.Free.Length,
        };
    }

    public Problem Inner { get; }

    public static bool IsNeeded(Problem problem) => !problem.Free.IsEmpty || problem.Regularizer is Smooth;

    public static Partition BlocksOf(Problem outer) =>
        IsStored(outer) ? outer.Blocks : new(outer.Model.Rows, outer.Model.Rows);

    /// <summary>Null if there are none.</summary>
    public static FreeColumns? FreeColumnsOf(Problem problem, ReadOnlySpan<double> weights, Arena arena, Poller poller)
    {
        if (problem.Free.IsEmpty)
        {
            return null;
        }

        Require.That(problem.Free.Length < weights.Length - weights.Count(0), "free",
            "has as many columns as there are rows in use, or more");
        using var scratch = new Arena();
        var (free, products) = (new FreeColumns(weights, arena), problem.Model.NewProducts(scratch, poller));
        var (column, unit, tally) =
            (scratch.New<double>(problem.Model.Rows), scratch.New<double>(problem.Model.Columns), 0L);
        for (int k = 0; k < problem.Free.Length
            && !poller.CutsSetUpShort(ref tally, k == 0 ? 0 : Poller.WorkPerPoll); k++)
        {
            unit[problem.Free[k]] = 1;
            products.Forward(0, unit, column);
            unit[problem.Free[k]] = 0;
            Require.That(free.TryAdd(column, poller), "free",
                $"column {problem.Free[k] / problem.UnknownParts} is zero in "
                + "the rows in use, or a combination of the free columns before it");
        }

        return free;
    }

    /// <summary>Makes one thread's way from u to x.</summary>
    public Expander NewExpander(Arena arena, Poller poller) => new(this, arena, poller);

    private static bool IsStored(Problem outer) =>
        outer.Model.FixedBlocks is null && (double)outer.Model.Rows * outer.Model.Columns <= MostStored;

    private Model NewModel(Arena arena, Poller poller)
    {
        if (outer.Model is KroneckerModel { First: var first, Second: var second } && free is null
            && outer.Regularizer is Smooth { Shape: [var height, _] } && height == first.Width)
        {
            Table<double> Times(Table<double> factor, Table<double> basis)
            {
                var product = arena.NewTable<double>(factor.Rows, basis.Width);
                MatrixProducts.Add(Strided.Of(factor), basis.Flat, product.Flat, basis.Width, poller);
                return product;
            }

            return new KroneckerModel(Times(first, bumps!.Matrix(0, arena)), Times(second, bumps.Matrix(1, arena)),
                arena);
        }

        int unknowns = bumps?.Count ?? outer.Model.Columns - outer.Free.Length;
        if (!IsStored(outer))
        {
            Require.That(!outer.Choices.HasBlocks, "blocks", "cannot be set with free or Smooth for so large an A");
            return free is null ? new Composed(this, unknowns)
                : new TransformedModel(new Composed(this, unknowns), free);
        }

        using var temporary = new Arena();
        var (matrix, expander) = (arena.NewTable<double>(outer.Model.Rows, unknowns), NewExpander(temporary, poller));
        expander.ReduceRows(matrix, temporary);
        free?.Apply(matrix, temporary, poller);
        return DenseMatrix.Bound(matrix, arena, poller);
    }

    private PinnedColumns Start(Arena arena)
    {
        var starts = arena.NewTable<double>(outer.X0!.Columns, outer.Model.Columns - outer.Free.Length);
        var whole = arena.New<double>(outer.Model.Columns);
        for (int column = 0; column < starts.Rows; column++)
        {
            outer.X0.CopyColumn(column, whole, outer.UnknownParts);
            Selection.Gather(whole, outer.Free, starts[column]);
        }

        return PinnedColumns.Of(starts, outer.UnknownParts, arena);
    }

    /// <summary>A times the map from u to an x whose free entries are zero.</summary>
    internal sealed class Expander(Reduction of, Arena arena, Poller poller)
        : LinearMap(of.outer.Model.Rows, of.bumps?.Count ?? of.outer.Model.Columns - of.outer.Free.Length)
    {
        private readonly LinearMap products = of.outer.Model.NewProducts(arena, poller);
        private readonly Buffer<double> whole = arena.New<double>(of.outer.Model.Columns);
        private readonly Buffer<double> others = arena.New<double>(of.outer.Model.Columns - of.outer.Free.Length);
        private readonly Buffer<double> scratch = arena.New<double>(of.bumps?.ScratchLength ?? 0);
        private readonly Table<double> rows = arena.NewTable<double>(2, of.free is null ? 0 : of.outer.Model.Rows);
        private readonly Buffer<double> parts = arena.New<double>(of.outer.Free.Length);

        /// <summary>The free entries fit what the others leave of a column of y, with any noise added.</summary>
        public Buffer<double> Expand(ReadOnlySpan<double> u, int column, ReadOnlySpan<double> noise = default)
        {
            Spread(u);
            if (of.free is { } free)
            {
                of.outer.Data.Read(column, rows[0]);
                Vectors.AddScaled(rows[0].Span[..noise.Length], rows[0], 1, noise);
                products.Forward(0, whole, rows[1]);
                Vectors.AddScaled(rows[0], rows[0], -1, rows[1]);
                free.Fit(rows[0], parts);
                for (int k = 0; k < parts.Length; k++)
                {
                    whole[of.outer.Free[k]] = parts[k];
                }
            }

            return whole;
        }

        public override void Forward(int first, ReadOnlySpan<double> x, Span<double> y)
        {
            Spread(x);
            products.Forward(0, whole, y);
        }

        public override void AddTransposed(int first, ReadOnlySpan<double> y, Span<double> x)
        {
            whole.Span.Clear();
            products.AddTransposed(0, y, whole);
            AddReduced(x);
        }

        public void ReduceRows(Table<double> target, Arena temporary)
        {
            // For a narrow basis of one axis, a product of matrices is faster than a short loop for each entry.
            bool isNarrow = of.bumps is { ScratchLength: 0, Count: < 150 };
            var staged = temporary.NewTable<double>(isNarrow ? target.Rows : 0, others.Length);
            var reader = of.outer.Model.NewReader(temporary, poller);
            long tally = 0;
            for (int row = 0; row < target.Rows && !poller.CutsSetUpShort(ref tally, 16L * whole.Length); row++)
            {
                whole.Span.Clear();
                RowOps.AddTo(reader.Read(row, row), 1, whole);
                if (isNarrow)
                {
                    Selection.Gather(whole, of.outer.Free, staged[row]);
                    continue;
                }

                AddReduced(target[row]);
            }

            if (isNarrow && !poller.HasCutSetUpShort)
            {
                MatrixProducts.Add(Strided.Of(staged), of.bumps!.Matrix(0, temporary).Flat, target.Flat, target.Width,
                    poller);
            }
        }

        private void Spread(ReadOnlySpan<double> u)
        {
            of.bumps?.Apply(u, others, scratch);
            Selection.Scatter(of.bumps is null ? u : others, of.outer.Free, whole);
        }

        private void AddReduced(Span<double> u)
        {
            Selection.Gather(whole, of.outer.Free, others);
            Vectors.AddScaled(of.bumps is null ? u : default, u, 1, others);
            of.bumps?.AddTransposed(others, u, scratch);
        }
    }

    private sealed class Composed(Reduction of, int unknowns) : WholeModel(of.outer.Model.Rows, unknowns)
    {
        public override double? Work { get; } = BlockSystem.WorkOf(of.outer.Model, null, new(1, 1));

        public override LinearMap NewProducts(Arena arena, Poller poller) => of.NewExpander(arena, poller);
    }
}
