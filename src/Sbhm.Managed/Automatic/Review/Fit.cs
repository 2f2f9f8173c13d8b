namespace Sbhm.Engine.Automatic.Review;

/// <summary>How a search has ended.</summary>
/// <param name="Answer">Its x.</param>
/// <param name="Reason">Why it has ended.</param>
/// <param name="Residual">y − A x on the caller's rows, not weighted, and with the outliers.</param>
internal readonly record struct Ending(Answer Answer, StopReason Reason, Buffer<double> Residual);

/// <summary>A finished fit, as the rules of the review see it. They change nothing.</summary>
internal sealed class Fit
{
    /// <summary>Of a typical entry of y: a residual below this is the rounding of single precision.</summary>
    public const double Negligible = 1e-6;

    // Of the squared residual without a prior.
    private const double HeldBack = 1.2;

    private readonly int column;

    /// <summary>The row scale has the roots of the fit's weights, and zeros for the outliers.</summary>
    public Fit(Problem problem, (int Index, ColumnData Data) column, Ending ending, Buffer<double> rowScale, Arena scratch)
    {
        (Problem, this.column, Data, RowScale, Scratch) = (problem, column.Index, column.Data, rowScale, scratch);
        (Answer, Reason, Residual) = (ending.Answer, ending.Reason, scratch.New<double>(rowScale.Length));
        Vectors.Multiply(Residual, ending.Residual, rowScale);
        (Square, Correlation) = (Vectors.SquaredNorm(Residual), Vectors.Correlation(Residual, problem.Data.Parts));
    }

    public Problem Problem { get; }

    public required StopRule Stop { get; init; }

    public required Revision Revision { get; init; }

    public required LinearMap Products { get; init; }

    /// <summary>See <see cref="Operator.CheckAdjoint()"/>.</summary>
    public required double AdjointGap { get; init; }

    public ColumnData Data { get; }

    public Answer Answer { get; }

    public StopReason Reason { get; }

    public Buffer<double> RowScale { get; }

    public Arena Scratch { get; }

    /// <summary>Weighted.</summary>
    public Buffer<double> Residual { get; }

    public double Square { get; }

    public double Correlation { get; }

    /// <summary>The residual's norm over that of y.</summary>
    public double Share => Data.Square > 0 ? Math.Sqrt(Square / Data.Square) : 0;

    /// <summary>A run that was cut short, or told where to stop, leaves signal in its residual anyway.</summary>
    public bool ShouldLeaveNoise => Data.Rows >= Chance.FewestResidualDof
        && Reason is StopReason.Risk or StopReason.CrossValidation or StopReason.LeastSquares or StopReason.NoiseNotReached;

    public bool HasStatedSize => Data.Noise > 0 && Square <= Chance.Plausible(Data.Rows, Data.Noise.Value);

    public double CorrelationBeyondChance => Correlation - Chance.Deviations / Math.Sqrt(Data.Rows);

    /// <summary>A prior that keeps x far from the pilot's fit also keeps it from the noise that the pilot met.</summary>
    public Diagnosis Diagnosis =>
        Stop.EstimatesRisk && Square < HeldBack * Answer.Diagnosis.Point.Residual + Negligible * Negligible * Data.Square
            ? Answer.Diagnosis
            : default;

    public Buffer<double> ScaledData(Buffer<double> scale)
    {
        var y = Scratch.New<double>(scale.Length);
        Problem.Data.Read(column, y);
        Vectors.Multiply(y, scale);
        return y;
    }
}
