namespace Sbhm.Engine.Automatic.Review;

/// <summary>One solve of a column that has ended, and what it had to go on.</summary>
/// <param name="Answer">Its x.</param>
/// <param name="Reason">Why it has ended.</param>
/// <param name="Data">The column, as it was weighted.</param>
/// <param name="Revision">Those weights.</param>
internal readonly record struct Ending(Answer Answer, StopReason Reason, ColumnData Data, Revision Revision);

/// <summary>A finished fit, as the rules of the review see it. They change nothing.</summary>
internal sealed class Fit
{
    /// <summary>Of a typical entry of y: a residual below this is the rounding of single precision.</summary>
    public const double Negligible = 1e-6;

    private readonly Weighting weighting;

    /// <summary>The residual is y − A x on the caller's rows.</summary>
    public Fit(Weighting weighting, int column, Ending ending, Buffer<double> residual, Arena scratch)
    {
        (this.weighting, Column, (Answer, Reason, Data, Revision), Scratch) = (weighting, column, ending, scratch);
        (RowScale, PlainResidual) = (Revision.Kept(weighting.RowScale(Revision, scratch), scratch), residual);
        bool isPlain = Revision.IsAsGiven && Problem.Noise is not { HasProfile: true } && Problem.Model is ScanModel
            && Problem.Data.UsedRows == residual.Length;
        Vectors.Multiply(Residual = isPlain ? residual : scratch.New<double>(residual.Length), residual, RowScale);
        (Square, Correlation) = (Vectors.SquaredNorm(Residual), Vectors.Correlation(Residual, Problem.Data.Parts));
    }

    public Problem Problem => weighting.Problem;

    public required StopRule Stop { get; init; }

    public required Evaluator Evaluator { get; init; }

    public LinearMap Products => Evaluator.Products;

    public double AdjointGap => weighting.AdjointGap;

    public int Column { get; }

    public ColumnData Data { get; }

    public Answer Answer { get; }

    public StopReason Reason { get; }

    public Revision Revision { get; }

    /// <summary>The roots of the fit's weights, with zeros for the outliers.</summary>
    public Buffer<double> RowScale { get; }

    public Arena Scratch { get; }

    public Buffer<double> PlainResidual { get; }

    /// <summary>Weighted.</summary>
    public Buffer<double> Residual { get; }

    public double Square { get; }

    public double Correlation { get; }

    /// <summary>The residual's norm over that of y.</summary>
    public double Share => Data.Square > 0 ? Math.Sqrt(Square / Data.Square) : 0;

    /// <summary>A run that was cut short, or told where to stop, leaves signal in its residual anyway.</summary>
    public bool ShouldLeaveNoise => Data.Rows >= Chance.FewestResidualDof && Stop is not LeastSquares
        && Reason
            is StopReason.Risk or StopReason.CrossValidation or StopReason.LeastSquares or StopReason.NoiseNotReached;

    /// <summary>Whether the residual shows noise, and all rows were given the same.</summary>
    public bool TakesNoiseAsEven =>
        ShouldLeaveNoise && Share > Negligible && !HasStatedSize && Problem.Noise is not { HasProfile: true }
            && Revision.Variances.IsEmpty;

    public bool HasStatedSize => Data.Noise > 0 && Square <= Chance.Plausible(Data.Rows, Data.Noise.Value);

    public double CorrelationBeyondChance => Correlation - Chance.Deviations / Math.Sqrt(Data.Rows);

    /// <summary>
    /// A prior that keeps x far from the pilot's fit also keeps it from the noise that the pilot met.
    /// </summary>
    public Diagnosis Diagnosis =>
        Stop.EstimatesRisk && Square < Chance.NoiseSlack * Chance.NoiseSlack * Answer.Diagnosis.Point.Residual
            + Negligible * Negligible * Data.Square
            ? Answer.Diagnosis
            : default;

    public Buffer<double> ScaledData(Buffer<double> scale)
    {
        var y = Scratch.New<double>(scale.Length);
        Problem.Data.Read(Column, y);
        Vectors.Multiply(y, scale);
        return y;
    }
}
