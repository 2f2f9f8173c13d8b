namespace Sbhm;

/// <summary>
/// An answer, and how it scatters under fresh noise like that of y. This leaves out the bias of the prior and of
/// stopping early, so the true x may lie outside the band.
/// </summary>
public sealed class UncertaintyResult
{
    internal UncertaintyResult(Scatter scatter, IReadOnlyList<int> shape)
    {
        Result = Result.CopyAll(scatter.Outcome, scatter.Overview, scatter.IsComplex, shape)[0];
        Std = scatter.Spread.Span.ToArray();
        Samples = [.. Enumerable.Range(0, scatter.Samples.Rows).Select(run => scatter.Samples[run].Span.ToArray())];
    }

    /// <summary>What <see cref="Solver.Solve"/> gives.</summary>
    public Result Result { get; }

    /// <summary>The standard deviation of each number in x over the samples.</summary>
    public double[] Std { get; }

    /// <summary>
    /// An x for each draw of the noise. Take anything that you derive from x of each, to get its error.
    /// </summary>
    public IReadOnlyList<double[]> Samples { get; }

    /// <summary>For each number in x, the central interval that holds this share of the samples.</summary>
    public (double[] Lower, double[] Upper) Band(double level = 0.95)
    {
        using var arena = new Arena();
        var (table, lower, upper) =
            (arena.NewTable<double>(Samples.Count, Std.Length), new double[Std.Length], new double[Std.Length]);
        for (int run = 0; run < table.Rows; run++)
        {
            Samples[run].CopyTo(table[run].Span);
        }

        Scatter.Band(table, level, lower, upper);
        return (lower, upper);
    }
}
