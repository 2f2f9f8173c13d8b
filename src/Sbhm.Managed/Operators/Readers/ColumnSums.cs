namespace Sbhm.Engine.Operators.Readers;

/// <summary>The squared norm from L¹ to L², max_j Σ_i (a_ij/w_j)².</summary>
internal sealed unsafe class ColumnSums(Model model, Buffer<double> weights, Space space, Arena arena, Poller poller)
{
    private readonly RowReader reader = model.NewReader(arena, poller);
    private readonly Buffer<double> sums = arena.New<double>(model.Columns);
    private readonly AdjointRows adjoint = new(space.InverseWeights, model.LongestRow, arena);
    private long tally;

    public double Largest(int first, int end) => Vectors.Largest(Of(first, end));

    /// <summary>The sum of each column over some rows, until the next call.</summary>
    public Buffer<double> Of(int first, int end)
    {
        sums.Span.Clear();
        for (int i = first; i < end; i++)
        {
            Row row = reader.Read(i, i);
            double* values = adjoint.ValuesOf(row);
            double weight = weights[i];
            for (int k = 0; k < row.Count; k++)
            {
                sums.Pointer[row.Column(k)] += weight * values[k] * values[k];
            }

            poller.Count(ref tally, row.Count + sums.Length / 8);
        }

        return sums;
    }
}
