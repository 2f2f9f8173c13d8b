namespace Sbhm;

/// <summary>
/// The equations as a solver steps through them: the model, its blocks, a weight for each row, and the norms.
/// </summary>
internal sealed unsafe class BlockSystem
{
    private readonly Arena arena;
    private readonly Pulse pulse;
    private readonly RowSurvey? survey;
    private Lanczos? lanczos;

    public BlockSystem(
        Model model, Geometry geometry, RowSurvey? survey, Partition blocks, Buffer<double> weights, Arena arena,
        Pulse pulse)
    {
        (Model, Geometry, this.survey, Blocks, Weights, this.arena, this.pulse) =
            (model, geometry, survey, blocks, weights, arena, pulse);
        int* live = arena.Allocate<int>(blocks.Count);
        int count = 0;
        for (int block = 0; block < blocks.Count; block++)
        {
            if (weights.Span[blocks[block].First..blocks[block].End].ContainsAnyExcept(0))
            {
                live[count++] = block;
            }
        }

        Live = new(live, count);
    }

    public Model Model { get; }

    public Geometry Geometry { get; }

    public Partition Blocks { get; }

    /// <summary>Zero for a row that is masked out.</summary>
    public Buffer<double> Weights { get; }

    /// <summary>The blocks that have a row left. Their count is the paper's p.</summary>
    public Buffer<int> Live { get; }

    /// <summary>The entries that a pass over A works on; a guess where A is matrix-free.</summary>
    public double Work => survey?.NonZeros ?? 16.0 * (Model.Rows + (double)Model.Columns * Blocks.Count) + 1e6;

    /// <summary>‖A_i‖² of every block.</summary>
    public Buffer<double> SquaredBlockNorms(bool precise)
    {
        var norms = arena.New<double>(Blocks.Count);
        var columnSums = Geometry.IsL1 ? new ColumnSums(this) : null;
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
        Geometry.IsL1 ? new ColumnSums(this).Largest(0, Model.Rows) : Spectral(0, Model.Rows, precise);

    /// <summary>The sum of the rows' squared L² norms, where they are known.</summary>
    public double? SquaredFrobeniusNorm() => survey is null ? null : Vectors.Dot(Weights, survey.SquaredNorms);

    private double Spectral(int first, int end, bool precise) =>
        (lanczos ??= new(Model, Weights, Geometry.InverseWeights, arena, pulse)).SquaredNorm(first, end, precise);

    /// <summary>The squared norm from L¹ to L², max_j Σ_i (a_ij/w_j)².</summary>
    private sealed class ColumnSums(BlockSystem system)
    {
        private readonly RowReader reader = system.Model.NewReader(system.arena, system.pulse);
        private readonly Buffer<double> sums = system.arena.New<double>(system.Model.Columns);
        private readonly AdjointRows adjoint =
            new(system.Geometry.InverseWeights.Pointer, system.arena.Allocate<double>(system.Model.LongestRow));

        private long tally;

        public double Largest(int first, int end)
        {
            double largest = 0;
            sums.Span.Clear();
            for (int i = first; i < end; i++)
            {
                Row row = reader.Read(i, i);
                double* values = adjoint.ValuesOf(row);
                double weight = system.Weights[i];
                for (int k = 0; k < row.Count; k++)
                {
                    largest = double.MaxNative(largest, sums.Pointer[row.Column(k)] += weight * values[k] * values[k]);
                }

                system.pulse.Count(ref tally, row.Count + sums.Length / 8);
            }

            return largest;
        }
    }
}
