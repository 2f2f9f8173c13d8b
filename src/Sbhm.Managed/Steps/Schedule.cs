namespace Sbhm;

/// <summary>
/// The coefficients of one run. They depend on the step count alone, so all its lanes can share them.
/// </summary>
internal abstract class Schedule
{
    /// <summary>How far the run has gone, on a scale where it starts to fit the data at about 1.</summary>
    public double Time { get; protected set; }

    /// <summary>Fills in the chunk's coefficients, and returns the factor that every v must take first.</summary>
    public abstract double Fill(Chunk chunk);

    public virtual void EndSweep() => Time++;
}

/// <summary>
/// The paper's ξ_{n+1} = ξ_n − g/(n+2) + n/(n+2)·(ξ_n − ξ_{n−1}), whose solution is ξ_n = z + v/(n+1) with
/// z −= g and v += (n+1)·g. Without momentum, ξ = z.
/// </summary>
internal sealed unsafe class PaperSchedule(bool hasMomentum) : Schedule
{
    public override double Fill(Chunk chunk)
    {
        if (hasMomentum)
        {
            Loop.Each(new Harmonic(chunk.First + 1, chunk.Gains, chunk.C), chunk.Count);
            chunk.C[chunk.Count] = 1.0 / (chunk.End + 1);
        }

        return 1;
    }

    private readonly struct Harmonic(double first, double* gains, double* c) : ILoopBody
    {
        [MethodImpl(AggressiveInlining)]
        public void At<V>(nint k) where V : unmanaged, IRowLanes<V>
        {
            V count = V.Broadcast(first + k) + V.Ramp;
            V.Store(gains + k, count);
            V.Store(c + k, V.Broadcast(1) / count);
        }
    }
}
