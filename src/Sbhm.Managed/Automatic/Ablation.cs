namespace Sbhm.Engine.Automatic;

/// <summary>
/// Lets bench/ablation.py switch one rule off, in an engine that is built for that. Others keep them all.
/// </summary>
internal static class Ablation
{
#if ABLATION
    private static readonly string[] Without = (Environment.GetEnvironmentVariable("SBHM_WITHOUT") ?? "").Split(',');

    public static bool Keeps(string rule) => !Without.Contains(rule);
#else
    public static bool Keeps(string rule) => rule.Length > 0;
#endif
}
