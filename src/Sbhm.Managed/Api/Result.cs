using System.Numerics;
using System.Runtime.InteropServices;

namespace Sbhm;

/// <summary>The run at one step.</summary>
public readonly record struct HistoryPoint
{
    /// <summary>Steps taken.</summary>
    public long Steps { get; internal init; }

    /// <summary>‖A x − y‖.</summary>
    public double ResidualNorm { get; internal init; }

    /// <summary>‖x − truth‖/‖truth‖ in the norm of x's space, where the truth was given.</summary>
    public double? Error { get; internal init; }
}

/// <summary>The answer for one column of y.</summary>
public sealed class Result
{
    private readonly Report report;
    private readonly Overview overview;
    private readonly bool isComplex;

    private Result(double[] x, bool isComplex, (Report, Overview) told, HistoryPoint[] history, Scores scores) =>
        (X, this.isComplex, (report, overview), History, Scores) = (x, isComplex, told, history, scores);

    /// <summary>The solution, always finite. Complex entries are (real, imaginary) pairs.</summary>
    public double[] X { get; }

    /// <summary>A complex solution as complex numbers.</summary>
    /// <exception cref="InvalidOperationException">The solution is real.</exception>
    public ReadOnlySpan<Complex> ComplexX =>
        isComplex ? MemoryMarshal.Cast<double, Complex>(X) : throw new InvalidOperationException("x is real; use X");

    /// <summary>The method that made x. Asking for it repeats the run.</summary>
    public Method Method => report.Method;

    /// <summary>The curve from which the stop was chosen.</summary>
    public Scores Scores { get; }

    /// <summary>Why the run ended.</summary>
    public StopReason StopReason => report.StopReason;

    /// <summary>What casts doubt on x; empty if nothing does.</summary>
    public IReadOnlyList<Caution> Cautions => Caution.All(report.Findings);

    /// <summary>The rows of A that were set aside, in rising order.</summary>
    public IReadOnlyList<int> Outliers { get; private init; } = [];

    /// <summary>y − A x, laid out as X is and zero in masked rows. It is null where many columns were solved.</summary>
    public double[]? Residual { get; private init; }

    /// <summary>The steps taken.</summary>
    public long Steps => report.Steps;

    /// <summary>The step at which the run reached x. A rule that watches the run may go back.</summary>
    public long BestStep => report.BestStep;

    /// <summary>The steps that the skipping rule left out.</summary>
    public long SkippedSteps => report.SkippedSteps;

    /// <summary>Steps over p.</summary>
    public double Epochs => report.Epochs;

    /// <summary>‖A x − y‖ of this x, over the rows that the mask keeps, outliers too.</summary>
    public double ResidualNorm => report.ResidualNorm;

    /// <summary>
    /// The standard deviation of an entry's noise as the residual shows it, where the stopping rule measured it.
    /// </summary>
    public double? NoiseEstimate => report.NoiseEstimate;

    /// <summary>What was used.</summary>
    public Settings Settings => report.Settings;

    /// <summary>The recorded steps, in order.</summary>
    public IReadOnlyList<HistoryPoint> History { get; }

    internal Report Report => report;

    private IReadOnlyList<int> Shape { get; init; } = [];

    /// <summary>What was done and why, in plain words.</summary>
    public override string ToString() => new Summary(overview, new(in report)).ToString();

    /// <summary>A copy of a real x whose <see cref="Operator.XShape"/> has two axes.</summary>
    public double[,] ToImage() => Shape is [var height, var width] && !isComplex
        ? Filled(new double[height, width])
        : throw new InvalidOperationException($"x has the shape {Shapes.Text(Shape)}, and is no real image");

    /// <summary>A copy of a real x whose <see cref="Operator.XShape"/> has three axes.</summary>
    public double[,,] ToVolume() => Shape is [var depth, var height, var width] && !isComplex
        ? Filled(new double[depth, height, width])
        : throw new InvalidOperationException($"x has the shape {Shapes.Text(Shape)}, and is no real volume");

    internal static ResultList CopyAll(Outcome outcome, Overview overview, bool isComplex, IReadOnlyList<int> shape)
    {
        var results = new Result[outcome.Count];
        var entries = outcome.History();
        var outliers = outcome.Outliers();
        var points = outcome.Scores();
        for (int slot = 0, next = 0, nextOutlier = 0; slot < results.Length; slot++)
        {
            var history = new List<HistoryPoint>();
            for (; next < entries.Length && entries[next].Column == slot; next++)
            {
                var (_, steps, residualNorm, error) = entries[next];
                history.Add(
                    new() { Steps = steps, ResidualNorm = residualNorm, Error = double.IsNaN(error) ? null : error });
            }

            var rows = new List<int>();
            for (; nextOutlier < outliers.Length && outliers[nextOutlier].Column == slot; nextOutlier++)
            {
                rows.Add((int)outliers[nextOutlier].Row);
            }

            var (count, chosen) = (0, -1);
            for (; count < points.Length && points[count].Column == slot; count++)
            {
                chosen = points[count].IsChosen ? count : chosen;
            }

            var scores = new Scores(points[..count], chosen);
            points = points[count..];
            results[slot] = new(
                outcome.X(slot).Span.ToArray(), isComplex, (outcome.Reports[slot], overview), [.. history], scores)
            {
                Outliers = rows,
                Shape = shape,
                Residual = outcome.Residual.IsEmpty ? null : outcome.Residual.Span.ToArray(),
            };
        }

        return new(results, overview);
    }

    private T Filled<T>(T array)
        where T : class
    {
        using var arena = new Arena();
        X.CopyTo(Borrowed.From((Array)(object)array).PinIn<double>(arena, X.Length).Span);
        return array;
    }
}
