namespace Sbhm.Engine.Hosting;

/// <summary>Input checks. A message starts with the argument's name as C and Python spell it.</summary>
internal static class Require
{
    /// <summary>The most rows, columns or problems: twice this, for complex data, still fits 32 bits.</summary>
    public const int MaxDimension = 1_000_000_000;

    /// <summary>Squares of numbers outside about 1e±140 leave too little room to compute with.</summary>
    public const double LargestSquare = 1e280;

    /// <summary>Whether the caller is in .NET. Otherwise a parameter's name would only lengthen the message.</summary>
    public static bool NamesParameters { get; set; } = true;

    /// <summary><paramref name="parameter"/> is the name in .NET, where that does not follow from the other.</summary>
    public static ArgumentException Error(string name, string cause, string? parameter = null) =>
        new($"{name}: {cause}", NamesParameters ? parameter ?? Names.Parameter(name) : null);

    public static void That(bool condition, string name, string cause, string? parameter = null)
    {
        if (!condition)
        {
            throw Error(name, cause, parameter);
        }
    }

    public static T NotNull<T>(T? value, string name) where T : class => value ?? throw new ArgumentNullException(name);

    public static double Positive(double value, string name) =>
        value > 0 && double.IsFinite(value) ? value : throw Error(name, $"must be positive and finite, not {value}");

    public static double NonNegative(double value, string name) =>
        value >= 0 && double.IsFinite(value) ? value : throw Error(name, $"must be finite and at least 0, not {value}");

    public static int Dimension(long value, string name, int least = 1, string? parameter = null) =>
        value >= least && value <= MaxDimension
            ? (int)value
            : throw Error(name, $"must be between {least} and {MaxDimension}, not {value}", parameter);

    public static void Length(long actual, long expected, string name, string per)
    {
        if (actual != expected)
        {
            throw Error(name, $"has {actual} entries but needs {expected}, one per {per}");
        }
    }

    /// <summary><paramref name="width"/> doubles make one entry: two for complex data.</summary>
    public static void Finite(ReadOnlySpan<double> values, string name, int width = 1)
    {
        // These are the bits of the infinities and NaNs, which a search among integers finds quickly.
        var bits = System.Runtime.InteropServices.MemoryMarshal.Cast<double, ulong>(values);
        bool isSuspect = bits.ContainsAnyInRange(0x7FF0ul << 48, (ulong)long.MaxValue)
            || bits.ContainsAnyInRange(0xFFF0ul << 48, ulong.MaxValue);
        for (int j = 0; isSuspect && j < values.Length; j++)
        {
            if (!double.IsFinite(values[j]))
            {
                throw Error(name, $"entry {j / width} is {values[j]}");
            }
        }
    }
}
