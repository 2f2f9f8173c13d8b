namespace Sbhm.Engine.Automatic.Rows;

/// <summary>What the schedule knows of A.</summary>
/// <param name="SquaredNorm">‖A‖².</param>
/// <param name="StableRank">Σ‖A_i‖²/‖A‖²: about how many strong directions A has.</param>
/// <param name="Curvature">The most that one step can see: a step above its inverse overshoots.</param>
/// <param name="SweepLength">Steps in one pass over all blocks.</param>
/// <param name="IsShuffled">Any other sampling is too uneven for growing momentum.</param>
internal readonly record struct Spectrum(
    double SquaredNorm, double StableRank, double Curvature, int SweepLength, bool IsShuffled)
{
    /// <summary>In units of 1/‖A‖². More than 1 suits an A whose strongest direction is never mere noise.</summary>
    public double FirstStep { get; init; } = 1;
}

/// <summary>
/// Automatic mode's heavy ball: z −= Γ·g, and ξ moves a share θ of the way to z. The paper has a fixed Γ and
/// θ = 1/(n+2). Here Γ starts at 1/‖A‖² and grows by a fixed factor per sweep, so that every noise level meets its
/// own step on the way. Past the largest safe step it goes on growing as in Nesterov's method, with the gradient
/// taken far enough towards ξ that the step felt there stays safe.
/// </summary>
internal sealed class GrowingSchedule : Schedule
{
    // The share of the largest step that does not overshoot.
    private const double Caution = 0.8;

    // ξ remembers z with weights that rise with the elapsed time t as t^(Memory − 1).
    private const double Memory = 2;

    // A gradient taken at z alone would make this SGD with averaging, which is noisier at the same step.
    private const double LeastExtrapolation = 0.7;

    // The share by which the time grows in a sweep. The sampling noise of a sweep averages out over the strong
    // directions, so it may rise with the root of their count, within bounds that keep runs short and checks dense.
    private const double RootsPerGrowth = 20, LeastGrowth = 0.12, MostGrowth = 0.8;

    // c falls geometrically, and is moved into v long before it underflows.
    private const double SmallestC = 1e-20;

    private readonly Spectrum spectrum;
    private readonly bool hasMomentum;
    private readonly double safeStep, growth;
    private double elapsed, rate, decay, c = 1, end = double.PositiveInfinity;

    public GrowingSchedule(Spectrum spectrum, bool hasMomentum)
    {
        (this.spectrum, this.hasMomentum) = (spectrum, hasMomentum);
        safeStep = Caution / spectrum.Curvature;
        growth = Math.Clamp(Math.Sqrt(spectrum.StableRank) / RootsPerGrowth, LeastGrowth, MostGrowth);
        Choose();
    }

    public override bool IsRecursive => true;

    public override double Fill(StepTable table)
    {
        table.Rate = rate;
        if (!hasMomentum)
        {
            return 1;
        }

        table.Extrapolation = Math.Max(LeastExtrapolation, 1 - safeStep / rate);
        double rescale = c < SmallestC ? c : 1, gain = rescale / c;
        c /= rescale;
        for (int k = 0; k < table.Count; k++)
        {
            (table.C[k], table.Gains[k]) = (c, gain);
            (c, gain) = (c * decay, gain * (1 / decay));
        }

        table.C[table.Count] = c;
        return rescale;
    }

    public override void EndSweep()
    {
        elapsed += rate;
        Time = elapsed * spectrum.SquaredNorm / Score.TimeUnit;
        Choose();
    }

    public override void EndAt(double time)
    {
        end = time * Score.TimeUnit / spectrum.SquaredNorm;
        Choose();
    }

    private void Choose()
    {
        // Γ·θ per pass stays at 1/curvature, as in accelerated coordinate descent. Twice that can diverge.
        double limit = hasMomentum && spectrum.IsShuffled
            ? Math.Max(safeStep, Math.Sqrt(elapsed / Memory) / Math.Sqrt(spectrum.Curvature))
            : safeStep;
        rate = Math.Min(limit, Math.Max(spectrum.FirstStep / spectrum.SquaredNorm, growth * elapsed));
        rate = end > elapsed ? Math.Min(rate, end - elapsed) : rate;
        decay = Math.Pow(1 + rate / Math.Max(elapsed, rate / 2), -Memory / spectrum.SweepLength);
    }
}
