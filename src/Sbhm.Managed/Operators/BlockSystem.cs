namespace Sbhm.Engine.Operators;

/// <summary>
/// The equations as a solver steps through them: the model, its blocks, a weight for each row, and the norms.
/// </summary>
internal sealed class BlockSystem
{
    private readonly Arena arena;
    private readonly Poller poller;
    private readonly RowSurvey? survey;
    private Lanczos? lanczos;
    private double? roughNorm;

    public BlockSystem(
        Model model, Space space, RowSurvey? survey, Partition blocks, Buffer<double> weights, Arena arena,
        Poller poller)
    {
        (Model, Space, this.survey, Blocks, Weights, this.arena, this.poller) =
            (model, space, survey, blocks, weights, arena, poller);
        var live = arena.New<int>(blocks.Count);
        int count = 0;
        for (int block = 0; block < blocks.Count; block++)
        {
            if (weights.Span[blocks[block].First..blocks[block].End].ContainsAnyExcept(0))
            {
                live[count++] = block;
            }
        }

        Live = live.Slice(0, count);
    }

    public Model Model { get; }

    public Space Space { get; }

    public Partition Blocks { get; }

    /// <summary>Zero for a row that is masked out.</summary>
    public Buffer<double> Weights { get; }

    /// <summary>The blocks that have a row left. Their count is the paper's p.</summary>
    public Buffer<int> Live { get; }

    /// <summary>The non-zeros of A, where they are known.</summary>
    public double? Entries => survey?.NonZeros;

    public double Work => WorkOf(Model, survey, Blocks);

    /// <summary>The entries that a pass over A works on; a guess where A is matrix-free.</summary>
    public static double WorkOf(Model model, RowSurvey? survey, Partition blocks) =>
        survey?.NonZeros ?? model.Work ?? 16.0 * (model.Rows + (double)model.Columns * blocks.Count) + 1e6;

    /// <summary>‖A_i‖² of every block.</summary>
    public Buffer<double> SquaredBlockNorms(bool precise)
    {
        var norms = arena.New<double>(Blocks.Count);
        var columnSums = Space.IsL1 ? NewColumnSums() : null;
        foreach (int block in Live.Span)
        {
            var (first, end) = Blocks[block];
            norms[block] = columnSums?.Largest(first, end)
                ?? (end - first == 1 && survey is not null
                    ? Weights[first] * survey.SquaredNorms[first]
                    : Spectral(first, end, precise));
        }

        return norms;
    }

    /// <summary>‖A‖².</summary>
    public double SquaredNorm(bool precise) =>
        precise ? WholeNorm(precise) : roughNorm ??= WholeNorm(precise);

    /// <summary>‖T A‖², for a T that includes the weights.</summary>
    public double SquaredNormIn(RowTransform metric, bool precise)
    {
        using var own = new Arena();
        var (model, ones) = (new TransformedModel(Model, metric), own.New<double>(Model.Rows));
        ones.Span.Fill(1);
        return new BlockSystem(model, Space, null, model.FixedBlocks, ones, own, poller).SquaredNorm(precise);
    }

    /// <summary>The sum of the rows' squared L² norms, where they are known.</summary>
    public double? SquaredFrobeniusNorm() => survey is null ? null : Vectors.Dot(Weights, survey.SquaredNorms);

    private double WholeNorm(bool precise) =>
        Space.IsL1 ? NewColumnSums().Largest(0, Model.Rows) : Spectral(0, Model.Rows, precise);

    private ColumnSums NewColumnSums() => new(Model, Weights, Space, arena, poller);

    private double Spectral(int first, int end, bool precise) =>
        (lanczos ??= new(Model.NewProducts(arena, poller), Weights, Space.InverseWeights, arena))
        .SquaredNorm(first, end, precise);
}
