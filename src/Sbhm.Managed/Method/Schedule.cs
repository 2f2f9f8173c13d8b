namespace Sbhm.Engine.Method;

/// <summary>
/// The coefficients of one run. They depend on the step count alone, so all its lanes can share them.
/// </summary>
internal abstract class Schedule
{
    /// <summary>How far the run has gone, on a scale where it starts to fit the data at about 1.</summary>
    public double Time { get; protected set; }

    /// <summary>
    /// Whether each coefficient follows from the one before. They then change at the end of every sweep, and would
    /// round differently if a table were cut short for an event.
    /// </summary>
    public virtual bool IsRecursive => false;

    /// <summary>Fills in the table's coefficients, and returns the factor that every v must take first.</summary>
    public abstract double Fill(StepTable table);

    public virtual void EndSweep() => Time++;

    /// <summary>Before the first step. Where it can, it shortens the sweep that would pass this time.</summary>
    public virtual void EndAt(double time)
    {
    }
}
