namespace Sbhm.Engine.Automatic.Stops;

/// <summary>
/// Decides after each sweep whether to pay for a full residual. Checks are spread evenly in the logarithm of time,
/// and put off while the residual sampled during the sweep shows that the end is not near.
/// </summary>
internal sealed class CheckCadence(Criterion? criterion, double firstResidual)
{
    // The factor of time between checks: near a target; in the search for a least, which is flatter than this; and in
    // a planned run, which only looks for a chance to restart.
    private const double UrgentGrowth = 1.04, UsualGrowth = 1.4, PlannedGrowth = 8;

    // A check waits while the sampled residual falls by this factor, but only so often: above a known level, and
    // without one.
    private const double FarFall = 0.95, BlindFall = 0.5;
    private const int MostFarWaits = 8, MostBlindWaits = 3;

    private double lastDue = 1, lastSampled = firstResidual;
    private int putOff;

    public bool IsDue(double time, double sampled)
    {
        bool isUrgent = sampled <= criterion?.Near;
        if ((1 + time) / lastDue < (isUrgent ? UrgentGrowth : criterion is null ? PlannedGrowth : UsualGrowth))
        {
            return false;
        }

        bool canWait = !isUrgent && criterion is not null && (double.IsFinite(criterion.Far)
            ? sampled > criterion.Far && sampled < FarFall * lastSampled && putOff < MostFarWaits
            : sampled < BlindFall * lastSampled && putOff < MostBlindWaits);
        (lastDue, lastSampled, putOff) = (1 + time, sampled, canWait ? putOff + 1 : 0);
        return !canWait;
    }
}
