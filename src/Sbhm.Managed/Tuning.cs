namespace Sbhm;

internal static class Tuning
{
    private static double E(string n, double d) => Environment.GetEnvironmentVariable("T_" + n) is { } s ? double.Parse(s, System.Globalization.CultureInfo.InvariantCulture) : d;

    public static readonly double TvCost = E("TvCost", 16), Tv1 = E("Tv1", 0.05), Tv2 = E("Tv2", 0.02), TvMomentum = E("TvMomentum", 0.8);
    public static readonly int TvIterations = (int)E("TvIterations", 4), TvPeek = (int)E("TvPeek", 50);
    public static readonly double Mu = E("Mu", 0.6), Kappa = E("Kappa", 2), Accel = E("Accel", 1), G0 = E("G0", 1), RhoDiv = E("RhoDiv", 20), RhoMin = E("RhoMin", 0.12), RhoMax = E("RhoMax", 0.8);
    public static readonly double Patience = E("Patience", 16), Restart = E("Restart", 16), Spacing = E("Spacing", 1.4), TimePenalty = E("TimePenalty", 0.7), Margin = E("Margin", 2), Inflate = E("Inflate", 0.1), Rise = E("Rise", 3), Beta0 = E("Beta0", 0), Compress = E("Compress", 1), Copies = E("Copies", 2.07), Verbose = E("Verbose", 0);
}
