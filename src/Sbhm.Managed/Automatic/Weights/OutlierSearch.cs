namespace Sbhm.Engine.Automatic.Weights;

/// <summary>
/// Finds the measurements that no sound x can follow. Some show in y alone, as dead rows. The others
/// leave a residual far out of line. So does an edge or a peak that was smoothed, but that goes when the fit is pushed
/// further.
/// </summary>
internal sealed class OutlierSearch
{
    // Twice the logarithm of the odds against one false outlier among normal residuals. A row that also stands out of
    // y needs half of it.
    private const double Odds = 20;

    // A spike spreads over its neighbours' residuals, so a round takes only those above this share of the largest.
    private const double ShareOfLargest = 0.3;

    // A spike's residual shrinks as the residual degrees of freedom do. It must keep their share to this power.
    private const double KeptPower = 1.3;

    // A row comes back if the others predict this share of what it stands out by, as they do for a real peak.
    private const double PredictedShare = 0.6;

    // Rows that hold less of the squared residual are not worth another solve, nor are fewer that come back.
    private const double NegligibleShare = 0.005;

    private readonly Fit fit;
    private readonly Search search;
    private readonly Buffer<double> y, residual, rowScale;
    private readonly Buffer<bool> setAside;
    private readonly DataShape shape;
    private readonly Arena arena;
    private readonly int parts, rows;
    private readonly double residualDof;

    /// <summary>The row scale has the roots of the weights, also for the rows that are set aside.</summary>
    public OutlierSearch(Fit fit, Buffer<double> rowScale, Search search)
    {
        (this.fit, this.rowScale, this.search, arena, parts) =
            (fit, rowScale, search, fit.Scratch, fit.Problem.Data.Parts);
        (y, setAside, residual) = (arena.New<double>(rowScale.Length), fit.Revision.SetAside, fit.Residual);
        (rows, residualDof) = (fit.Data.Rows, fit.Answer.ResidualDof ?? fit.Data.Rows);
        fit.Problem.Data.Read(fit.Column, y);
        shape = new(y, rowScale, parts);
        if (!setAside.IsEmpty)
        {
            Vectors.Multiply(residual = arena.New<double>(y.Length), fit.PlainResidual, rowScale);
        }
    }

    private bool ShowsNoise => 2 * residualDof >= Chance.FewestResidualDof;

    /// <summary>The deviations from which a residual is out of line.</summary>
    public static double Threshold(int rows, double residualDof, double odds = Odds) =>
        Math.Sqrt(2 * Math.Log(rows) + odds) * (1 + 2 / Math.Sqrt(residualDof));

    /// <summary>
    /// Whether the tail of a scan's residual is too light for <see cref="Revise"/> to find it worth a solve.
    /// </summary>
    public static bool IsNeedless(Fit fit)
    {
        if (fit.Problem.Model.Detector is null || (fit.Revision.Causes & Causes.Outliers) != 0)
        {
            return false;
        }

        double limit = Threshold(fit.Data.Rows, fit.Data.Rows, Odds / 2) * Scale(fit, fit.Residual), tail = 0;
        foreach (double entry in fit.Residual.Span)
        {
            tail += Math.Abs(entry) > limit ? entry * entry : 0;
        }

        return tail <= PathFacts.TellingShare * fit.Square;
    }

    /// <summary>The rows to set aside next, or an empty buffer if they are the same.</summary>
    public Buffer<bool> Revise()
    {
        var inData = DeadRows();
        if (setAside.IsEmpty && inData.IsEmpty && !(ShowsNoise && HasLongTail()))
        {
            return default;
        }

        // Rows that the fit does not follow keep up to p/(p − d) times the typical residual.
        double scale = ShowsNoise ? Math.Max(LeastScale(), Scale(residual)) : double.PositiveInfinity;
        double limit = Threshold(rows, residualDof) * scale * Math.Min(GrowingNoise.Uneven, rows / residualDof);
        var suspects = Suspects(limit, scale);
        double largest = 0, changed = 0;
        foreach (int row in suspects)
        {
            largest = Math.Max(largest, Math.Abs(residual[row]));
        }

        var next = arena.New<bool>(residual.Length);
        void Set(int row) => next.Span.Slice(row / parts * parts, parts).Fill(true);
        foreach (int row in suspects)
        {
            if (Math.Abs(residual[row]) >= ShareOfLargest * largest && (inData.IsEmpty || !setAside.IsEmpty))
            {
                Set(row);
                changed += residual[row] * residual[row];
            }
        }

        int found = 0, returned = 0;
        for (int row = 0; row < residual.Length; row++)
        {
            bool wasAside = !setAside.IsEmpty && setAside[row], isDefect = !inData.IsEmpty && inData[row];
            bool returns =
                wasAside && (IsPredicted(row) || (!isDefect && largest == 0 && Math.Abs(residual[row]) < limit));
            if (wasAside ? !returns : isDefect && setAside.IsEmpty)
            {
                Set(row);
            }

            (found, returned) =
                (found + (isDefect && setAside.IsEmpty ? 1 : 0), returned + (wasAside && !next[row] ? 1 : 0));
        }

        // A scan's defects have been found in y. What its residual adds is model error at edges, unless it dominates.
        bool isScan = fit.Problem.Model.Detector is not null;
        bool isWorthASolve = !isScan ? changed > NegligibleShare * fit.Square || returned > NegligibleShare * rows
            : changed > PathFacts.TellingShare * fit.Square
                || ((fit.Revision.Causes & Causes.Outliers) != 0 && largest > Weighting.Settled * limit
                    && changed > NegligibleShare * fit.Square);
        return found > 0 || isWorthASolve ? next : default;
    }

    /// <summary>Empty for none. A scan's have been sought before it was solved.</summary>
    private Buffer<bool> DeadRows()
    {
        return fit.Problem.Model.Detector is null && y.Span.Count(0) > rowScale.Span.Count(0)
            && Ablation.Keeps("DeadRows")
            ? shape.Dead(Threshold(rows, rows), ShowsNoise ? Scale(residual) : double.PositiveInfinity, arena)
            : default;
    }

    /// <summary>
    /// The fitted rows whose residual is out of line, also with their neighbours' and past the best fit.
    /// </summary>
    private Span<int> Suspects(double limit, double scale)
    {
        var found = new NativeList<int>(arena);
        Buffer<double> far = default;
        double dofShare = 1, farScale = 0, threshold = Threshold(rows, residualDof);
        double lowerLimit = scale * Threshold(rows, residualDof, Odds / 2), count = double.NaN;
        for (int row = 0; row < residual.Length; row++)
        {
            double size = Math.Abs(residual[row]);
            bool standsOut = size > lowerLimit && IsFitted(row) && StandsOutOfData(row);
            if (!IsFitted(row) || !(standsOut || size > limit)
                || size <= (standsOut ? Chance.Deviations : threshold) * LocalScale(row))
            {
                continue;
            }

            // Counts scatter by the root of their level. A fit may follow a dropout, but no peak has one.
            count = !double.IsNaN(count) ? count
                : Ablation.Keeps(nameof(CountingNoise))
                    ? CountingNoise.OneCount(residual, shape, IsFitted, scale, arena) : 0;
            double level = shape.Level(row), dip = level - Math.Abs(y[row]) * rowScale[row];
            if (Math.Max(size, dip) <= threshold * Math.Sqrt(count * (level + count)))
            {
                continue;
            }

            if (far.IsEmpty)
            {
                far = arena.New<double>(y.Length);
                fit.Evaluator.Residual(fit.Column, search.Overfitted(out dofShare), fit.Answer.Offsets, far);
                Vectors.Multiply(far, rowScale);
                farScale = Scale(far);
            }

            bool lasts = Weighting.Settled * far[row] / residual[row] > Math.Pow(dofShare, KeptPower)
                && Math.Abs(far[row]) > Chance.Deviations * farScale;
            if ((lasts || !Ablation.Keeps("LastingResidual")) && !IsPoint(row, farScale))
            {
                found.Add(row);
            }
        }

        return found.Span;
    }

    /// <summary>Where the fit has a degree of freedom for every few rows, x can hold a point of that shape.</summary>
    private bool IsPoint(int row, double noise) => rows - residualDof > PathFacts.TellingShare * rows && y[row] != 0
        && !fit.Answer.Diagnosis.IsRegression && Ablation.Keeps("Shoulders") && shape.HasShoulders(row, noise);

    /// <summary>
    /// Whether y stands out from its neighbours about as the residual does. A regression's rows have no order.
    /// </summary>
    private bool StandsOutOfData(int row) =>
        fit.Answer.Diagnosis.IsRegression || shape.Height(row) / residual[row] > PredictedShare;

    private bool IsPredicted(int row) =>
        !fit.Answer.Diagnosis.IsRegression
            && Math.Abs(residual[row]) < (1 - PredictedShare) * Math.Abs(shape.Height(row));

    private bool IsFitted(int row) => fit.RowScale[row] > 0;

    private double LeastScale()
    {
        var diagnosis = fit.Answer.Diagnosis;
        double stated = fit.Problem.Noise is { IsBound: true } ? 0 : fit.Data.Noise / rows ?? 0;
        return Math.Sqrt(Math.Max(
            Math.Max(stated, diagnosis.IsCorrelated ? diagnosis.Variance!.Value : 0),
            Fit.Negligible * Fit.Negligible * fit.Data.Square / rows));
    }

    /// <summary>A cheap test that spares most columns the sorting.</summary>
    private bool HasLongTail()
    {
        double sum = 0, largest = 0;
        foreach (double entry in residual.Span)
        {
            (sum, largest) = (sum + Math.Abs(entry), double.MaxNative(largest, Math.Abs(entry)));
        }

        return largest > Threshold(rows, rows, Odds / 2) * Math.Sqrt(Math.PI / 2) * sum / rows;
    }

    /// <summary>A row of zeros in both A and y says nothing of the noise.</summary>
    private static double Scale(Fit fit, Buffer<double> values) => Robust.Deviation(
        values.Length, row => fit.RowScale[row] > 0 && values[row] != 0 ? values[row] : double.NaN, fit.Scratch);

    private double Scale(Buffer<double> values) => Scale(fit, values);

    /// <summary>Large where the noise is, as on a bright peak, but not along a run of dead rows.</summary>
    private double LocalScale(int row)
    {
        Span<double> differences = stackalloc double[2 * DataShape.Neighbours];
        int count = 0;
        for (int at = row - (DataShape.Neighbours - 1) * parts; at <= row + DataShape.Neighbours * parts; at += parts)
        {
            if (at >= parts && at < residual.Length && IsFitted(at) && IsFitted(at - parts))
            {
                differences[count++] = Math.Abs(residual[at] - residual[at - parts]);
            }
        }

        differences[..count].Sort();
        return count == 0 || !Ablation.Keeps("LocalScale")
            ? 0 : differences[(count - 1) / 2] / DataShape.MedianDifference;
    }
}
