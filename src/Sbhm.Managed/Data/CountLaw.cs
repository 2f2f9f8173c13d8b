namespace Sbhm.Engine.Data;

/// <summary>A measurement's variance is Gain times its mean, plus Offset. Plain counts have 1 and 0.</summary>
internal readonly record struct CountLaw(double Gain, double Offset)
{
    public double VarianceAt(double mean) => Math.Max(0, Gain * mean) + Offset;
}
