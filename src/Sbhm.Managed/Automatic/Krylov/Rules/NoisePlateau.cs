namespace Sbhm.Engine.Automatic.Krylov.Rules;

/// <summary>
/// Correlated noise is far stronger along the smooth directions that A passes than the residual shows, so it is taken
/// for signal. But the parts of a signal fall at least as fast as σ (Picard's condition), and those of noise stay
/// level. This looks for such a plateau in windows of directions, and measures the noise there.
/// </summary>
internal static class NoisePlateau
{
    // A window runs from d directions to 3d + 12: enough to tell a level from a slope, short of where noise falls off.
    private const double WindowFactor = 3, WindowBeyond = 12;

    // The factor from one window's d to the next, starting from 1.
    private const double WindowStep = 1.55;

    // The fall in deviance that shows a plateau: beyond chance, and beyond the roughness of the signal's model.
    private const double Evidence = 2, EvidencePerDirection = 0.1;

    // The signal may meet the noise from before the window until so many e-folds of σ⁻² after it.
    private const double After = 8;

    // The signal's power falls as σ to twice one of these.
    private static readonly double[] Smoothness = [0.6, 1, 1.5, 2, 4];

    public static double WindowEnd(double first) => WindowFactor * first + WindowBeyond;

    /// <summary>The variance of the first plateau that lies above the residual's and is accepted, or null.</summary>
    public static double? Find(ScoredPath scored, Func<double, bool> accepts)
    {
        using var arena = new Arena();
        var (path, best) = (scored.Path, scored.Best);
        double white = best.Residual / Math.Max(best.ResidualDof, 0.5), fitted = scored.Data.Rows - best.ResidualDof;
        for (double first = WindowStep; first < Math.Max(fitted, 2); first *= WindowStep)
        {
            double from = scored.TimeToFit(first), to = scored.TimeToFit(WindowEnd(first));
            ReadOnlySpan<Node> data = Within(path.Data, from, to, false, arena);
            ReadOnlySpan<Node> counts = Within(path.Directions, from, to, !path.IsProbed, arena);
            double count = 0;
            foreach (var node in counts)
            {
                count += node.Mass;
            }

            if (count < WindowFactor + 1)
            {
                break;
            }

            var (gain, level) = Compare(data, counts, count, white, (from, to));
            if (gain > Evidence + EvidencePerDirection * count && accepts(level))
            {
                return level;
            }
        }

        return null;
    }

    /// <summary>The nodes, each weighted by the share of it that is fitted between two times.</summary>
    private static Span<Node> Within(ReadOnlySpan<Node> nodes, double from, double to, bool countsOnce, Arena arena)
    {
        Span<Node> inside = arena.New<Node>(nodes.Length);
        int count = 0;
        foreach (var (square, mass) in nodes)
        {
            double share = SpectralPath.Kept(square, from) - SpectralPath.Kept(square, to);
            inside[count] = new(Math.Log(square), share * (countsOnce ? 1 : mass));
            count += share > 1e-9 ? 1 : 0;
        }

        return inside[..count];
    }

    /// <summary>
    /// A direction has the variance level·(1 + (σ²τ)^γ). Returns the likeliest level, and how much less deviance it
    /// gives than any up to that of white noise. The nodes hold log σ².
    /// </summary>
    private static (double Gain, double Level) Compare(
        ReadOnlySpan<Node> data, ReadOnlySpan<Node> counts, double count, double white, (double From, double To) window)
    {
        (double Deviance, double Level) free = (double.PositiveInfinity, 0);
        double bounded = double.PositiveInfinity;
        foreach (double gamma in Smoothness)
        {
            for (double logTau = Math.Log(window.From / Score.TimeUnit); logTau < Math.Log(window.To)
                + After; logTau += Math.Log(WindowStep))
            {
                double misfit = double.Epsilon, volume = 0;
                foreach (var (logSquare, mass) in data)
                {
                    misfit += mass / (1 + Math.Exp(gamma * (logSquare + logTau)));
                }

                foreach (var (logSquare, mass) in counts)
                {
                    volume += mass * Math.Log(1 + Math.Exp(gamma * (logSquare + logTau)));
                }

                double level = misfit / count, low = Math.Min(level, white + double.Epsilon);
                double deviance = count * (1 + Math.Log(level)) + volume;
                free = deviance < free.Deviance ? (deviance, level) : free;
                bounded = Math.Min(bounded, misfit / low + count * Math.Log(low) + volume);
            }
        }

        return (bounded - free.Deviance, free.Level);
    }
}
