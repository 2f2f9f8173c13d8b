namespace Sbhm.Engine.Algebra;

/// <summary>A standard deviation that outliers do not swell.</summary>
internal static class Robust
{
    /// <summary>
    /// The share of normal numbers within one deviation. A median would be too small where the noise differs between
    /// the rows.
    /// </summary>
    public const double WithinOne = 0.683;

    /// <summary>Of more numbers than this, a sample is enough.</summary>
    public const int MostSorted = 8192;

    /// <summary>Of the values at so many places. A NaN is left out.</summary>
    public static double Deviation(int places, Func<int, double> valueAt, Arena arena)
    {
        int every = places / MostSorted | 1, count = 0;
        Span<double> sizes = arena.New<double>(places / every + 1);
        var generator = new Generator(4);
        for (int first = 0; first <= places - every; first += every)
        {
            sizes[count] = Math.Abs(valueAt(first + generator.Below(every)));
            count += double.IsNaN(sizes[count]) ? 0 : 1;
        }

        sizes[..count].Sort();
        return count == 0 ? 0 : sizes[(int)(WithinOne * count)];
    }
}
