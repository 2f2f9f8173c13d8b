namespace Sbhm.Engine.Automatic.Weights;

/// <summary>
/// Finds the measurements that the model cannot follow. An edge or a peak that was smoothed also leaves a large
/// residual, but one that goes when the fit is pushed further; that of a spike stays.
/// </summary>
internal sealed class OutlierSearch
{
    /// <summary>Of more residuals than this, a sample is enough.</summary>
    public const int MostSorted = 4096;

    // After so many solves, no row may come back.
    private const int ReturningSolves = 8;

    // With fewer residual degrees of freedom than this, no residual is surely out of line.
    private const int FewestResidualDof = 8;

    // The scale is this quantile of the residuals' sizes, over that of a normal variable. A median would be too small
    // where the noise differs between the rows.
    public const double Quantile = 0.7, NormalQuantile = 1.036;

    // Twice the logarithm of the odds against one false outlier among normal residuals.
    private const double Odds = 20;

    // Rows that the fit does not follow keep up to rows/spare times the typical residual; beyond this it is rare.
    private const double MostUnevenness = 3;

    // A spike spreads over its neighbours' residuals, so a round takes only those above this share of the largest.
    private const double ShareOfLargest = 0.3;

    // A spike's residual shrinks as the residual degrees of freedom do. It must keep this share of their share to this power, and
    // so many deviations.
    private const double LeastKept = 0.85, KeptPower = 1.4, FarDeviations = 4;

    // A row that also juts out of y needs only these odds.
    private const double JuttingOdds = 10;

    // Rows that hold less than this share of the squared residual, and of the rows, are not worth another run unless
    // they are this many times out of line.
    private const double NegligibleShare = 0.005, Glaring = 2;

    // A fit can follow a dead detector along most of a scan. So where some rows that jut out of y are outliers, those
    // that jut out by this share as much are tried too.
    private const double LikeHeight = 0.3;
    private const int FewestAlike = 3;

    // A row comes back if the others predict this share of what it juts out by, as they do for a real peak.
    private const double PredictedShare = 0.6;

    private readonly Fit fit;
    private readonly Search search;
    private readonly Buffer<double> y, residual, rowScale;
    private readonly Buffer<bool> setAside;
    private readonly DataShape shape;
    private readonly Arena arena;
    private readonly int parts;
    private double? count;

    /// <summary>The row scale has the roots of the weights, also for the rows that are set aside.</summary>
    public OutlierSearch(Fit fit, Buffer<double> rowScale, Search search)
    {
        (this.fit, this.rowScale, this.search, arena, parts) = (fit, rowScale, search, fit.Scratch, fit.Problem.Data.Parts);
        (y, setAside, residual) = (arena.New<double>(rowScale.Length), fit.Revision.SetAside, fit.Residual);
        fit.Problem.Data.Read(fit.Column, y);
        shape = new(y, rowScale, parts);
        if (!setAside.IsEmpty)
        {
            Vectors.Multiply(residual = arena.New<double>(y.Length), fit.PlainResidual, rowScale);
        }
    }

    private double Count => count ??= CountingNoise.OneCount(residual, shape, IsFitted, Scale(residual), arena);

    /// <summary>The deviations from which a residual is out of line.</summary>
    public static double Threshold(int rows, double residualDof, double odds = Odds) =>
        Math.Sqrt(2 * Math.Log(rows) + odds) * (1 + 2 / Math.Sqrt(residualDof));

    /// <summary>The rows to set aside next, or an empty buffer if they are the same.</summary>
    public Buffer<bool> Revise()
    {
        var (rows, diagnosis, mayReturn) = (fit.Data.Rows, fit.Answer.Diagnosis, fit.Revision.Solves < ReturningSolves);
        double residualDof = fit.Answer.ResidualDof ?? rows;
        double stated = fit.Problem.Noise is { IsBound: true } ? 0 : fit.Data.Noise / rows ?? 0;
        double leastScale = Math.Sqrt(Math.Max(
            Math.Max(stated, diagnosis.IsCorrelated ? diagnosis.Variance!.Value : 0),
            Fit.Negligible * Fit.Negligible * fit.Data.Square / rows));
        if (residualDof < FewestResidualDof && !setAside.IsEmpty)
        {
            // The fit has taken up the other rows whole, so nothing shows that these were out of line.
            return arena.New<bool>(residual.Length);
        }

        bool hasZeros = y.Span.Count(0) != y.Length - rows;
        if (residualDof < FewestResidualDof)
        {
            return hasZeros ? shape.Dead(Threshold(rows, rows), double.PositiveInfinity, 0, arena) : default;
        }

        if (setAside.IsEmpty && !hasZeros && !HasLongTail(rows))
        {
            return default;
        }

        leastScale = residualDof < rows / MostUnevenness ? Math.Max(leastScale, ScaleOfFewDof(residualDof)) : leastScale;
        double threshold = Threshold(rows, residualDof), scale = Scale(residual), plain = Math.Max(leastScale, scale);
        double limit = threshold * Math.Max(leastScale, scale * Math.Min(MostUnevenness, rows / residualDof));
        if (setAside.IsEmpty && hasZeros
            && shape.Dead(threshold, plain, threshold * threshold * Count, arena) is { IsEmpty: false } dead)
        {
            return dead;
        }

        var suspects = Suspects(limit, threshold, plain * Threshold(rows, residualDof, JuttingOdds));
        double largest = 0, tallest = 0;
        foreach (int row in suspects)
        {
            largest = Math.Max(largest, Math.Abs(residual[row]));
        }

        var next = arena.New<bool>(residual.Length);
        void Set(int row) => next.Span.Slice(row / parts * parts, parts).Fill(true);
        int jutting = 0;
        foreach (int row in suspects)
        {
            if (Math.Abs(residual[row]) >= ShareOfLargest * largest)
            {
                Set(row);
                tallest = Math.MaxMagnitude(tallest, IsSpikeInData(row) && largest > limit ? shape.Height(row) : 0);
                jutting += IsSpikeInData(row) ? 1 : 0;
            }
        }

        tallest = jutting < FewestAlike ? 0 : tallest;

        for (int row = 0; row < residual.Length; row++)
        {
            bool wasAside = !setAside.IsEmpty && setAside[row];
            double height = wasAside || (mayReturn && IsFitted(row) && tallest != 0) ? shape.Height(row) : 0;
            bool returns = mayReturn && (Math.Abs(residual[row]) < (1 - PredictedShare) * Math.Abs(height)
                || (largest == 0 && Math.Abs(residual[row]) < limit));
            if (wasAside ? !returns : height / tallest > LikeHeight && Math.Abs(height) > limit)
            {
                Set(row);
            }
        }

        double changed = 0, square = 0, total = 0;
        for (int row = 0; row < residual.Length; row++)
        {
            bool changes = next[row] != (!setAside.IsEmpty && setAside[row]);
            double own = IsFitted(row) ? residual[row] * residual[row] : 0;
            (changed, square, total) = (changed + (changes ? 1 : 0), square + (changes ? own : 0), total + own);
        }

        // Where most of the rows come back, another run is what keeps the list of outliers true.
        bool isNegligible = 2 * next.Span.Count(true) > setAside.Span.Count(true) && changed < NegligibleShare * rows
            && square < NegligibleShare * total
            && largest < Glaring * limit;
        // A scan's defects have been found in y. What its residual adds is model error at edges, unless it dominates.
        isNegligible |= fit.Problem.Model.Detector is not null && square < Ablation.Knob("D", 0.3) * total;
        return changed == 0 || isNegligible ? default : next;
    }

    /// <summary>
    /// The fitted rows whose residual is out of line, also with their neighbours' and past the best fit.
    /// </summary>
    private Span<int> Suspects(double limit, double threshold, double juttingLimit)
    {
        var (found, followed) = (new NativeList<int>(arena), new NativeList<int>(arena));
        Buffer<double> far = default;
        double dofShare = 1, farScale = 0;
        for (int row = 0; row < residual.Length; row++)
        {
            double size = Math.Abs(residual[row]);
            bool juts = IsFitted(row) && size > juttingLimit && IsSpikeInData(row);
            if (!IsFitted(row) || !(juts || size > limit)
                || size <= (juts ? FarDeviations : threshold) * LocalScale(row)
                || Math.Max(size, Dip(row)) <= threshold * CountingNoise.Deviation(shape.Level(row), Count))
            {
                continue;
            }

            if (far.IsEmpty)
            {
                fit.Evaluator.Residual(fit.Column, search.Overfitted(out dofShare), far = arena.New<double>(y.Length));
                Vectors.Multiply(far, rowScale);
                farScale = Scale(far);
            }

            // Where the fit has a degree of freedom for every few rows, x can hold such a point.
            if (fit.Data.Rows - fit.Answer.Point.ResidualDof > PathFacts.TellingShare * fit.Data.Rows
                && !fit.Answer.Diagnosis.IsRegression && shape.HasShoulders(row, farScale))
            {
                continue;
            }

            if (far[row] / residual[row] > Ablation.Knob("L", LeastKept) * Math.Pow(dofShare, Ablation.Knob("KP", KeptPower))
                && Math.Abs(far[row]) > FarDeviations * farScale)
            {
                found.Add(row);
            }
            else if (juts)
            {
                followed.Add(row);
            }
        }

        // A fit that follows a spike leaves lasting residuals in the rows that contradict it, and none that lasts in
        // the spike. Those rows do not jut out of y.
        double contradiction = 0;
        foreach (int row in found.Span)
        {
            contradiction = Math.Max(contradiction, IsSpikeInData(row) ? 0 : Math.Abs(residual[row]));
        }

        foreach (int row in contradiction > 0 ? followed.Span : default)
        {
            if (Math.Abs(residual[row]) > contradiction)
            {
                found.Add(row);
            }
        }

        return found.Span;
    }

    /// <summary>How far y falls short of its neighbours. A fit may follow a dropout, but no peak has one.</summary>
    private double Dip(int row) => Math.Max(0, shape.Level(row) - Math.Abs(y[row]) * rowScale[row]);

    /// <summary>Whether y itself stands out from its neighbours about as the residual does, or more.</summary>
    private bool IsSpikeInData(int row) => fit.Answer.Diagnosis.IsRegression || shape.Height(row) / residual[row] > 0.8;

    private bool IsFitted(int row) => rowScale[row] > 0 && (setAside.IsEmpty || !setAside[row]);

    /// <summary>A cheap test that spares most columns the quantile. The mean size of normal residuals is 0.8.</summary>
    private bool HasLongTail(int rows)
    {
        double sum = 0, largest = 0;
        foreach (double entry in residual.Span)
        {
            (sum, largest) = (sum + Math.Abs(entry), double.MaxNative(largest, Math.Abs(entry)));
        }

        return largest > Threshold(rows, rows, JuttingOdds) / 0.8 * sum / rows;
    }

    private double Scale(ReadOnlySpan<double> values) =>
        SortedSizes(values, values.Length / MostSorted | 1) is { IsEmpty: false } sizes
        ? sizes[(int)(Quantile * (sizes.Length - 1))] / NormalQuantile
        : 0;

    /// <summary>Few residual degrees of freedom may leave all their noise in few residuals, which a quantile would miss.</summary>
    private double ScaleOfFewDof(double residualDof)
    {
        int every = residual.Length / MostSorted | 1;
        var sizes = SortedSizes(residual, every);
        int kept = Math.Max(0, sizes.Length - (int)(residualDof / every / FewestResidualDof));
        return Math.Sqrt(Vectors.SquaredNorm(sizes[..kept]) * every / residualDof);
    }

    private Span<double> SortedSizes(ReadOnlySpan<double> values, int every)
    {
        var sizes = arena.New<double>(values.Length / every + 1).Span;
        var generator = new Generator(4);
        int count = 0;
        for (int first = 0; first <= values.Length - every; first += every)
        {
            int row = first + generator.Below(every);
            // A row of zeros in both A and y says nothing of the noise.
            sizes[count] = Math.Abs(values[row]);
            count += IsFitted(row) && values[row] != 0 ? 1 : 0;
        }

        sizes[..count].Sort();
        return sizes[..count];
    }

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
        return count == 0 ? 0 : differences[(count - 1) / 2] / DataShape.MedianDifference;
    }
}
