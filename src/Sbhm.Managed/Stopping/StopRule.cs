namespace Sbhm;

/// <summary>When a run ends.</summary>
public abstract class StopRule
{
    private protected StopRule()
    {
    }

    /// <summary>Whether it needs a second lane to measure the degrees of freedom.</summary>
    internal virtual bool NeedsProbe => false;

    internal virtual bool NeedsNoise => false;

    /// <summary>Whether its step count is known beforehand.</summary>
    internal virtual bool IsPlanned => false;

    internal abstract Judge NewJudge(in Evidence evidence);
}

/// <summary>What a stopping rule knows of one problem. Residuals and noise are squared, and weighted alike.</summary>
/// <param name="Blocks">The paper's p.</param>
/// <param name="Rows">The real measurements in use.</param>
/// <param name="Data">‖y‖².</param>
/// <param name="Noise">δ², where it is stated.</param>
/// <param name="NoiseIsBound">Whether δ is only an upper bound.</param>
/// <param name="Unfittable">The part of the residual that lies outside the compressed rows.</param>
/// <param name="IsLossless">Whether that part is the least-squares residual.</param>
/// <param name="MayBeExact">Whether the system is small and y shows no sign of noise.</param>
internal readonly record struct Evidence(
    int Blocks, int Rows, double Data, double? Noise, bool NoiseIsBound, double Unfittable, bool IsLossless,
        bool MayBeExact);

/// <summary>An iterate, as a rule sees it.</summary>
/// <param name="Time">See <see cref="Schedule.Time"/>.</param>
/// <param name="Residual">Squared, without the unfittable part.</param>
/// <param name="Freedom">The trace of ∂(A x)/∂y, where there is a probe.</param>
internal readonly record struct Check(double Time, double Residual, double Freedom);

/// <summary>What a rule makes of an iterate.</summary>
/// <param name="Keep">Whether it is the best so far.</param>
/// <param name="Reason">Why to stop, if at all.</param>
/// <param name="IsStuckAboveNoise">Whether the residual has levelled off, which is the news if the epochs now run
/// out.</param>
internal readonly record struct Verdict(bool Keep, StopReason? Reason, bool IsStuckAboveNoise = false);

/// <summary>A stopping rule at work on one problem.</summary>
internal abstract class Judge
{
    /// <summary>The step at which the run ends, and why.</summary>
    public virtual (long Step, StopReason Reason)? Planned => null;

    /// <summary>The residual met during a sweep is free. Below this, a check is due at once.</summary>
    public virtual double Near => -1;

    /// <summary>Above this, a check can wait.</summary>
    public virtual double Far => double.PositiveInfinity;

    public abstract Verdict Assess(in Check check);
}
