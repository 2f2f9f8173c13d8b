namespace Sbhm.Engine.Data;

/// <summary>Which measurements share a noise level. The caller's labels are numbered from 0.</summary>
internal sealed class NoiseGroups
{
    private readonly Buffer<int> numbers;
    private readonly int parts;

    public NoiseGroups(ReadOnlySpan<int> labels, int parts, Arena arena)
    {
        using var scratch = new Arena();
        (numbers, this.parts) = (arena.New<int>(labels.Length), parts);
        Span<int> distinct = scratch.Copy(labels);
        distinct.Sort();
        foreach (int label in distinct)
        {
            if (Count == 0 || distinct[Count - 1] != label)
            {
                distinct[Count++] = label;
            }
        }

        for (int row = 0; row < labels.Length; row++)
        {
            numbers[row] = distinct[..Count].BinarySearch(labels[row]);
        }
    }

    public int Count { get; }

    /// <summary>That of a real row.</summary>
    public int this[int row] => numbers[row / parts];
}
