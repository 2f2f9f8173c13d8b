using System.Text;

namespace Sbhm.Engine.Hosting;

/// <summary>Between the names of .NET and those of C and Python.</summary>
internal static class Names
{
    /// <summary>CrossValidation is cross_validation.</summary>
    public static string Of<T>(T value) where T : struct, Enum
    {
        var text = new StringBuilder();
        foreach (char letter in Enum.GetName(value)!)
        {
            text.Append(char.IsUpper(letter) && text.Length > 0 ? "_" : "").Append(char.ToLowerInvariant(letter));
        }

        return text.ToString();
    }

    /// <summary>The parameter, or the property of the options, that a message begins with.</summary>
    public static string Parameter(string name) => name.Split('\'', ' ')[0] switch
    {
        "A" => "a",
        "noise_std" or "noise_bound" or "noise_norm" => "Noise",
        var option and ("method" or "regularizer" or "step" or "sampling" or "stop" or "skip_tau" or "blocks" or "x0"
            or "quadrature" or "mask" or "outliers" or "free" or "threads" or "max_epochs" or "max_seconds" or "history"
            or "truth" or "smoothing" or "counts" or "background" or "noise_groups" or "rings") => Joined(option),
        var other => char.ToLowerInvariant(other[0]) + Joined(other)[1..],
    };

    private static string Joined(string name) =>
        string.Concat(name.Split('_').Select(word => char.ToUpperInvariant(word[0]) + word[1..]));
}
