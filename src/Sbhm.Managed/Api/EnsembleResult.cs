namespace Sbhm;

/// <summary>The mean over all runs at one step. A run that has ended counts with its result.</summary>
public readonly record struct EnsemblePoint
{
    /// <summary>Steps taken.</summary>
    public long Steps { get; internal init; }

    /// <summary>The mean of ‖A x − y‖.</summary>
    public double ResidualNorm { get; internal init; }

    /// <summary>The mean of the squared relative error, where the truth was given.</summary>
    public double? SquaredError { get; internal init; }
}

/// <summary>Independent runs on one problem.</summary>
public sealed class EnsembleResult
{
    internal EnsembleResult(RunStatistics ensemble)
    {
        (Mean, Spread) = (ensemble.Mean.Span.ToArray(), ensemble.Spread.Span.ToArray());
        StopReasons = Array.ConvertAll(ensemble.Reports.Span.ToArray(), report => report.StopReason);
        Cautions = [.. ensemble.Reports.Span.ToArray().SelectMany(report => Caution.All(report.Findings))
            .DistinctBy(caution => caution.Name)];
        History = Array.ConvertAll(ensemble.Curve.ToArray(), entry => new EnsemblePoint
        {
            Steps = entry.Steps,
            ResidualNorm = entry.ResidualNorm,
            SquaredError = double.IsNaN(entry.Error) ? null : entry.Error,
        });
    }

    /// <summary>The mean x. Complex entries are (real, imaginary) pairs.</summary>
    public double[] Mean { get; }

    /// <summary>The standard deviation of each number in <see cref="Mean"/> over the runs, with divisor runs.</summary>
    public double[] Spread { get; }

    /// <summary>Why each run ended.</summary>
    public IReadOnlyList<StopReason> StopReasons { get; }

    /// <summary>What casts doubt on any run, as the first such run has it.</summary>
    public IReadOnlyList<Caution> Cautions { get; }

    /// <summary>At the History steps; by default at the powers of two and the end, if the truth was given.</summary>
    public IReadOnlyList<EnsemblePoint> History { get; }
}
