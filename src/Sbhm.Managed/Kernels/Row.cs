namespace Sbhm.Engine.Kernels;

/// <summary>One row as the kernels see it: a run of columns, or a list of distinct ones.</summary>
internal readonly unsafe struct Row
{
    public readonly double* Values;

    /// <summary>Null for a dense row, which covers <see cref="Count"/> columns from <see cref="Start"/>.</summary>
    public readonly int* Indices;

    public readonly int Start;
    public readonly int Count;

    public Row(double* values, int start, int count)
    {
        Values = NextValues = values;
        Start = start;
        Count = count;
    }

    public Row(Buffer<double> values)
        : this(values.Pointer, 0, values.Length)
    {
    }

    public Row(Buffer<double> values, Buffer<int> indices)
        : this(values.Pointer, indices.Pointer, values.Length)
    {
    }

    public Row(double* values, int* indices, int count)
    {
        Values = NextValues = values;
        Indices = NextIndices = indices;
        Count = count;
    }

    /// <summary>Where the next step's row lies, for the kernels to prefetch as they go.</summary>
    public double* NextValues { get; init; }

    public int* NextIndices { get; init; }

    public ReadOnlySpan<double> Entries => new(Values, Count);

    public int Column(int k) => Indices == null ? Start + k : Indices[k];
}
