namespace Sbhm.Engine.Data;

/// <summary>The entries of a vector but those at some rising places.</summary>
internal static class Selection
{
    /// <summary>Empty for an empty vector.</summary>
    public static Buffer<double> Others(ReadOnlySpan<double> all, ReadOnlySpan<int> places, Arena arena)
    {
        var others = all.IsEmpty ? default : arena.New<double>(all.Length - places.Length);
        Gather(all, all.IsEmpty ? default : places, others);
        return others;
    }

    public static void Gather(ReadOnlySpan<double> all, ReadOnlySpan<int> places, Span<double> others)
    {
        for (int k = 0, from = 0; k <= places.Length; k++)
        {
            int end = k < places.Length ? places[k] : all.Length;
            all[from..end].CopyTo(others[(from - k)..]);
            from = end + 1;
        }
    }

    /// <summary>The places get zeros.</summary>
    public static void Scatter(ReadOnlySpan<double> others, ReadOnlySpan<int> places, Span<double> all)
    {
        all.Clear();
        for (int k = 0, from = 0; k <= places.Length; k++)
        {
            int end = k < places.Length ? places[k] : all.Length;
            others[(from - k)..(end - k)].CopyTo(all[from..]);
            from = end + 1;
        }
    }
}
