namespace Sbhm;

/// <summary>
/// Decides after each sweep whether to pay for a full residual. Checks are spread evenly in the logarithm of time,
/// and put off while the residual met during the sweep shows that the end is not near.
/// </summary>
internal sealed class CheckCadence(Judge judge, double firstResidual)
{
    private double lastDue = 1, lastMet = firstResidual;
    private int putOff;

    public bool IsDue(double time, double met)
    {
        double progress = (1 + time) / lastDue;
        bool isUrgent = met <= judge.Near;
        if (progress < (isUrgent ? 1.04 : judge.Planned is null ? 1.4 : 8))
        {
            return false;
        }

        bool canWait = !isUrgent && (double.IsFinite(judge.Far)
            ? met > judge.Far && met < 0.95 * lastMet && putOff < 8
            : met < 0.5 * lastMet && putOff < 3 && judge.Planned is null);
        (lastDue, lastMet, putOff) = (1 + time, met, canWait ? putOff + 1 : 0);
        return !canWait;
    }
}
