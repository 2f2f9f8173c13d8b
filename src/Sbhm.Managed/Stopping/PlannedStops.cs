namespace Sbhm;

/// <summary>After this many steps. A step is one row or block.</summary>
public sealed class Steps(long count) : StopRule
{
    private readonly long count = count is >= 0 and <= MostSteps
        ? count
        : throw Require.Error("stop", $"the step count must be between 0 and 2^53, not {count}", nameof(count));

    internal override bool IsPlanned => true;

    internal override (long Step, StopReason Reason)? End(int blocks, double? noise) => (count, StopReason.Steps);
}

/// <summary>After this many epochs of p steps, rounded to a whole step.</summary>
public sealed class Epochs(double count) : StopRule
{
    private readonly double count = count is >= 0 and < 1e100
        ? count
        : throw Require.Error("stop", $"the epoch count must be finite and at least 0, not {count}", nameof(count));

    internal override bool IsPlanned => true;

    internal override (long Step, StopReason Reason)? End(int blocks, double? noise) =>
        (WholeSteps(count * blocks), StopReason.Epochs);
}

/// <summary>The paper's rule: after n steps, where n + 1 is c·p/δ, rounded. It needs a noise level.</summary>
public sealed class APriori(double c) : StopRule
{
    private readonly double c = c is > 0 and < 1e200
        ? c
        : throw Require.Error("stop", $"c must be positive and finite, not {c}", nameof(c));

    internal override bool IsPlanned => true;

    internal override bool NeedsNoise => true;

    internal override (long Step, StopReason Reason)? End(int blocks, double? noise) => noise > 0
        ? (WholeSteps(Math.Max(0, c * blocks / Math.Sqrt(noise.Value) - 1)), StopReason.APriori)
        : throw Require.Error("stop", "APriori needs a noise level above 0");
}
