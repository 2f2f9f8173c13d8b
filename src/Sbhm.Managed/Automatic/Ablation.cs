namespace Sbhm.Engine.Automatic;

/// <summary>Lets bench/ablation.py switch one rule off, in an engine that is built for that. Others keep them all.</summary>
internal static class Ablation
{
    private static readonly Dictionary<string, double> Knobs = (Environment.GetEnvironmentVariable("K") ?? "").Split(',', StringSplitOptions.RemoveEmptyEntries)
        .ToDictionary(it => it.Split('=')[0], it => double.Parse(it.Split('=')[1], System.Globalization.CultureInfo.InvariantCulture));

    public static double Knob(string name, double usual) => Knobs.Count > 0 && Knobs.TryGetValue(name, out double value) ? value : usual;

#if ABLATION
    private static readonly string[] Without = (Environment.GetEnvironmentVariable("SBHM_WITHOUT") ?? "").Split(',');

    public static bool Keeps(string rule) => !Without.Contains(rule);
#else
    public static bool Keeps(string rule) => rule.Length > 0;
#endif
}
