namespace Sbhm.Engine.Automatic.Rows;

/// <summary>
/// Decides after each sweep whether to pay for a full residual. Checks are spread evenly in the logarithm of time,
/// and put off while the residual sampled during the sweep shows that the end is not near.
/// </summary>
internal sealed class CheckCadence(StopRule rule, DataSummary data, Score score, double firstResidual)
{
    /// <summary>The factor of time between checks in the search for a least, which is flatter than this.</summary>
    public const double UsualGrowth = 1.4;

    /// <summary>The same near a target.</summary>
    public const double UrgentGrowth = 1.04;

    // The same in a planned run, which only looks for a chance to restart.
    private const double PlannedGrowth = 8;

    // A check waits only so often.
    private const int MostWaits = 4;

    // Below this sampled residual a check is due at once.
    private readonly double near =
        rule.IsPlanned ? -1 : data.Target(rule) - (rule is Discrepancy ? data.Unfittable : 0);

    // Above twice the norm of a target, or twice the square that the noise explains, the end is some way off.
    private readonly double far = rule is Discrepancy ? 4 * data.Target(rule) - data.Unfittable
        : score.Criterion == Criterion.Mallows ? 2 * Chance.Plausible(data.Rows, score.Noise) - data.Unfittable
        : double.PositiveInfinity;

    private double lastDue = 1, lastSampled = firstResidual;
    private int putOff;

    public bool IsDue(double time, double sampled)
    {
        bool isUrgent = sampled <= near;
        if ((1 + time) / lastDue < (isUrgent ? UrgentGrowth : rule.IsPlanned ? PlannedGrowth : UsualGrowth))
        {
            return false;
        }

        // Above a known level any clear fall will do. Without one, the sampled residual must halve.
        bool canWait = !isUrgent && !rule.IsPlanned && putOff < MostWaits
            && (double.IsFinite(far) ? sampled > far && UrgentGrowth * sampled < lastSampled
                : 2 * sampled < lastSampled);
        (lastDue, lastSampled, putOff) = (1 + time, sampled, canWait ? putOff + 1 : 0);
        return !canWait;
    }
}
