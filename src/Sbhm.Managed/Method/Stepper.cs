namespace Sbhm.Engine.Method;

/// <summary>
/// Moves one or more columns on. It can be left and taken up again at any step, with the same result. Steps count the
/// caller's rows or blocks, so a step on many of them at once is taken when the count has passed them all.
/// </summary>
internal abstract class Stepper
{
    /// <summary>The steps that every column has taken.</summary>
    public long Steps { get; protected set; }

    /// <summary>After an exception one lane may be ahead, and the others must catch up before all else.</summary>
    public virtual long LeadingSteps => Steps;

    public abstract bool IsAtSweepEnd { get; }

    /// <summary>Counts at least one step, and stops at the goal or the end of a sweep at the latest.</summary>
    public abstract void StepTowards(long goal);
}

/// <summary>Takes all rows as one block, with a step that is whole or not begun when it throws.</summary>
internal sealed class OneBlockStepper(int rows, Action step) : Stepper
{
    public override bool IsAtSweepEnd => Steps % rows == 0;

    public override void StepTowards(long goal)
    {
        long end = (Steps / rows + 1) * rows;
        if (goal >= end)
        {
            step();
        }

        Steps = Math.Min(goal, end);
    }
}
