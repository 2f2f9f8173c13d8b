namespace Sbhm.Engine.Data;

internal static class Shapes
{
    /// <summary>It stays at the largest long where it would overflow.</summary>
    public static long Entries(IEnumerable<int> shape) => (long)shape.Aggregate(1.0, (entries, side) => entries * side);

    public static string Text(IEnumerable<int> shape) => $"({string.Join(", ", shape)})";
}
