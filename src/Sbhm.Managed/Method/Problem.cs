namespace Sbhm.Engine.Method;

/// <summary>A x = y and what is known of it, checked and pinned. Complex numbers count as two real ones.</summary>
internal sealed record Problem
{
    public required Model Model { get; init; }

    /// <summary>Null where A is matrix-free. A scan's is made only if its rays are stepped through.</summary>
    public required Func<RowSurvey>? Survey { get; init; }

    public required Partition Blocks { get; init; }

    public required Measurements Data { get; init; }

    public required NoiseLevels? Noise { get; init; }

    public required Space Space { get; init; }

    public required Regularizer Regularizer { get; init; }

    public required PinnedColumns? X0 { get; init; }

    /// <summary>The real numbers in one entry of x.</summary>
    public required int UnknownParts { get; init; }

    public required Choices Choices { get; init; }

    /// <summary>Where y holds counts.</summary>
    public CountLaw? Counts { get; init; }

    /// <summary>Each row's true variance over the one that it is weighted by; empty for ones.</summary>
    public Buffer<double> NoiseShares { get; init; }

    public NoiseGroups? Groups { get; init; }

    /// <summary>Whether A has been found to be a regression, whose answer is least squares.</summary>
    public bool IsRegression { get; init; }

    /// <summary>
    /// Whether its rows and levels need no more reading, as those of a problem that the engine has made.
    /// </summary>
    public bool IsAsMeant { get; init; }

    /// <summary>Whether its mask is that of one column among several.</summary>
    public bool HasOwnMask { get; private init; }

    /// <summary>The unknowns that no prior touches, in rising order.</summary>
    public Buffer<int> Free { get; init; }

    /// <summary>
    /// The measurements beyond its rows: more where those are compressed, fewer where some are used up.
    /// </summary>
    public int ExtraRows { get; init; }

    /// <summary>Whether A is a blur with all its rows, whose spectrum has no gap. A hole in y makes one.</summary>
    public bool IsWholeBlur => Model.IsBlur && Data.UsedRows == Model.Rows;

    /// <summary>The columns of y.</summary>
    public int Columns => Data.Y.Columns;

    /// <summary>That of neighbouring measurements. Compressed rows have no neighbours.</summary>
    public double Correlation(ReadOnlySpan<double> rows) => ExtraRows > 0 ? 0 : Vectors.Correlation(rows, Data.Parts);

    public BlockSystem NewSystem(Partition blocks, Buffer<double> weights, Arena arena, Poller poller) =>
        new(Model, Space, Survey?.Invoke(), blocks, weights, arena, poller);

    /// <summary>As one column sees it, where each has a mask of its own.</summary>
    public Problem MaskedFor(int column, Arena arena) =>
        Data.ByColumn.IsEmpty ? this : WithMask(Data.MaskOfColumn(column, arena)) with { HasOwnMask = true };

    public Problem WithMask(Buffer<double> mask)
    {
        var data = new Measurements(Data.Y, mask, Data.Parts) { Background = Data.Background };
        return this with { Data = data, Noise = Noise?.For(data) };
    }

    /// <summary>One column as a problem of its own, with another mask.</summary>
    public Problem ForColumn(int column, Buffer<double> mask, Arena arena)
    {
        var data = new Measurements(Data.Y.Column(column, arena), mask, Data.Parts)
        {
            Projection = Data.Projection,
            Background = Data.Background?.Column(column, arena),
        };
        return this with
        {
            Data = data,
            Noise = Noise?.ForColumn(column, data, arena),
            X0 = X0?.Column(column, arena),
            Choices = Choices with { Method = Choices.MethodOf(column), ColumnMethods = default },
        };
    }

    /// <summary>The row weights that make the stated noise equal.</summary>
    public Buffer<double> NoiseWeights(int column, Arena arena)
    {
        // A tolerance speaks of the plain residual.
        if (Noise is not { HasProfile: true, IsZero: false } || Choices.Stop is Tolerance)
        {
            return Data.Mask;
        }

        var weights = arena.New<double>(Model.Rows);
        Noise.Whiten(column, weights);
        return weights;
    }
}
