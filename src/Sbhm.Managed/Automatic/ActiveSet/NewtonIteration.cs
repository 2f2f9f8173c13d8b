namespace Sbhm.Engine.Automatic.ActiveSet;

/// <summary>
/// The recurrence on one block, ξ ← ξ − α Bᵀ W (B x − y), with W = (B_S B_Sᵀ + λ)⁻¹ and the exact α. S holds the
/// unknowns that now move with ξ. A step is one of Newton's method on an implicit step of length 1/λ, so the time grows
/// geometrically whatever the spectrum, and the end is the least-squares x under the constraint.
/// </summary>
internal sealed class NewtonIteration
{
    // The share by which a step adds to the time. At twice this, a constraint begins to cut corners off the path.
    private const double Growth = 0.2;

    // The first step is that of this time, before which nothing has been fitted.
    private const double FirstTime = 0.3;

    /// <summary>Σ σ²·t of the last rows, below which a step leaves them out.</summary>
    public const double Unfelt = 1e-3;

    // The line search is content where its slope has fallen to this share, which takes a few trials.
    private const double LevelSlope = 1e-3;
    private const int MostTrials = 40;

    // An implicit step this many times as long as a run fits as much, and lets as much noise through.
    private const double SameFit = 1.35;

    // A step is settled once it is off by less than a typical row's residual.
    private const int MostCorrections = 8;

    private readonly CompressedSystem system;
    private readonly Buffer<double> y, offset, total, xi, change, gradient, dual, gathered, moved;
    private readonly Buffer<int> moving;
    private readonly Cholesky gram;
    private (int Rows, int Count) gramOf = (-1, -1);

    /// <summary>y and the start are in the system's units.</summary>
    public NewtonIteration(CompressedSystem system, ReadOnlySpan<double> y, ReadOnlySpan<double> start, Arena arena)
    {
        (this.system, this.y, xi) = (system, arena.Copy(y), arena.Copy(start));
        Buffer<double> Unknowns() => arena.New<double>(system.Unknowns);
        (X, change, gradient, moved) = (Unknowns(), Unknowns(), Unknowns(), Unknowns());
        (Residual, dual) = (arena.New<double>(system.Rank), arena.New<double>(system.Rank));
        (gathered, moving) = (arena.New<double>(system.Rows.Length), arena.New<int>(system.Unknowns));
        (gram, offset, total) =
            (new(system.Rank, arena), arena.New<double>(system.Rank), arena.New<double>(system.Rank));
        Move(0);
    }

    public double Time { get; private set; }

    public Buffer<double> X { get; }

    /// <summary>B x − y.</summary>
    public Buffer<double> Residual { get; }

    /// <summary>It does not pass a time, which lies ahead.</summary>
    public void Step(double end)
    {
        double length = Math.Min(Growth * Math.Max(Time, FirstTime), end - Time);
        Settle(length, Time + length);
        Time += length;
    }

    public ReadOnlySpan<double> Xi => xi;

    /// <summary>
    /// Goes back to a ξ, and takes one whole implicit step from there, on the data that its x fits plus some noise.
    /// x then moves about as a run of that time would have, if that had gone on longer by a factor.
    /// </summary>
    public void Disturb(ReadOnlySpan<double> start, ReadOnlySpan<double> noise, (double Time, double Factor) run)
    {
        offset.Span.Clear();
        start.CopyTo(xi);
        Move(0);
        Vectors.AddScaled(offset, noise, 1 - (1 - 1 / run.Factor) / SameFit, Residual);
        Vectors.AddScaled(Residual, Residual, -1, offset);
        double length = SameFit * run.Factor * Math.Max(run.Time, FirstTime);
        Settle(length, length);
    }

    /// <summary>About the trace of ∂(B x)/∂y: that of Tikhonov's filter which fits as much.</summary>
    public double Dof()
    {
        PrepareGram((1 + Growth) * Math.Max(Time, FirstTime));
        return Time > 0 ? gram.Dof(1 / (SameFit * Time)) : 0;
    }

    /// <summary>
    /// The most that the squared residual could fall if one unknown alone moved, as its bounds allow.
    /// </summary>
    public double LargestGain()
    {
        SmallProducts.Combine(system.Rows, system.Unknowns, Residual, gradient);
        double gain = 0;
        for (int j = 0; j < system.Unknowns; j++)
        {
            double step = system.ColumnSquares[j] > 0 ? -gradient[j] / system.ColumnSquares[j] : 0;
            step = system.Kinks[j].Confine(X[j] + step) - X[j];
            gain = Math.Max(gain, -step * (2 * gradient[j] + step * system.ColumnSquares[j]));
        }

        return gain;
    }

    /// <summary>
    /// An implicit step moves ξ by Bᵀu, where r + u/length = 0 at its end. One Newton step does that unless it passes
    /// kinks, and a residual that is left off the path would pass for a worse or a better fit.
    /// </summary>
    private void Settle(double length, double time)
    {
        total.Span.Clear();
        for (int correction = 0; ; correction++)
        {
            int rows = PrepareGram(time);
            FindChange(rows, 1 / length, out double slope, out double curvature);
            double alpha = Search(slope, curvature);
            Move(alpha);
            Span<double> r = Residual.Span[..rows], defect = dual.Span[..rows];
            Vectors.AddScaled(total.Span[..rows], total, alpha, dual);
            Vectors.AddScaled(defect, r, 1 / length, total);
            if (correction == MostCorrections || Vectors.SquaredNorm(defect) * rows <= Vectors.SquaredNorm(r))
            {
                return;
            }

            defect.CopyTo(r);
        }
    }

    private void Move(double alpha)
    {
        Span<double> x = X, all = xi, along = change;
        ReadOnlySpan<Kinks> kinks = system.Kinks;
        for (int j = 0; j < x.Length; j++)
        {
            x[j] = kinks[j].Map(all[j] += alpha * along[j]);
        }

        SmallProducts.Dots(system.Rows, system.Unknowns, x, Residual);
        Vectors.AddScaled(Residual, Residual, -1, y);
        Vectors.AddScaled(Residual, Residual, -1, offset);
    }

    /// <summary>
    /// Gathers B_S the way round that has fewer rows, and takes their products. Returns B's rows in play.
    /// </summary>
    private int PrepareGram(double time)
    {
        int rows = system.RowsAbove(Unfelt / time), count = 0;
        bool isSame = rows == gramOf.Rows;
        Span<int> set = moving;
        ReadOnlySpan<double> all = xi;
        ReadOnlySpan<Kinks> kinks = system.Kinks;
        for (int j = 0; j < all.Length; j++)
        {
            // On a kink, as at the start, the gradient says which way it will go.
            if (kinks[j].Moves(all[j]) || (kinks[j].IsAt(all[j]) && kinks[j].Leaves(all[j], -Slope(j))))
            {
                isSame &= set[count] == j;
                set[count++] = j;
            }
        }

        if (isSame && count == gramOf.Count)
        {
            return rows;
        }

        Span<double> target = gathered;
        for (int k = 0; k < count; k++)
        {
            var column = system.Columns.Span.Slice(set[k] * system.Rank, rows);
            if (count <= rows)
            {
                column.CopyTo(target[(k * rows)..]);
                continue;
            }

            for (int i = 0; i < column.Length; i++)
            {
                target[i * count + k] = column[i];
            }
        }

        gram.SetRows(target, Math.Min(rows, count), Math.Max(rows, count));
        gramOf = (rows, count);
        return rows;
    }

    private double Slope(int j) => Vectors.Dot(Residual, system.Columns.Span[(j * system.Rank)..]);

    /// <summary>change = Bᵀu with u = −W r. The slope along it starts at −(‖change_S‖² + λ‖u‖²).</summary>
    private void FindChange(int rows, double lambda, out double slope, out double curvature)
    {
        int count = gramOf.Count;
        Span<double> u = dual.Span[..rows], r = Residual.Span[..rows], own = moved.Span[..count];
        gram.Factor(lambda);
        if (count <= rows)
        {
            // The same W by Woodbury's identity. This way round, unknowns in unlike units keep their digits.
            SmallProducts.Dots(gathered, rows, r, own);
            gram.SolveLower(own);
            gram.SolveUpper(own);
            Vectors.Scale(own, -1);
            SmallProducts.Combine(gathered, rows, own, u);
            Vectors.AddScaled(u, u, 1, r);
            Vectors.Scale(u, -1 / lambda);
        }
        else
        {
            r.CopyTo(u);
            gram.SolveLower(u);
            gram.SolveUpper(u);
            Vectors.Scale(u, -1);
        }

        SmallProducts.Combine(system.Rows, system.Unknowns, u, change);
        slope = -(curvature = lambda * Vectors.SquaredNorm(u));
        for (int k = 0; k < count; k++)
        {
            ref double entry = ref change[moving[k]];
            entry = count <= rows ? own[k] : entry;
            slope -= entry * entry;
        }
    }

    /// <summary>
    /// The α ≤ 1 at which the rising, piecewise-linear slope is zero, by Newton's method in a bracket.
    /// </summary>
    private double Search(double firstSlope, double curvature)
    {
        ReadOnlySpan<double> all = xi, along = change, x = X;
        ReadOnlySpan<Kinks> kinks = system.Kinks;
        double low = 0, high = 1, alpha = 1;
        for (int trial = 0; trial < MostTrials; trial++)
        {
            double slope = firstSlope + alpha * curvature, rate = curvature;
            for (int j = 0; j < all.Length; j++)
            {
                double there = all[j] + alpha * along[j];
                slope += along[j] * (kinks[j].Map(there) - x[j]);
                rate += kinks[j].Moves(there) ? along[j] * along[j] : 0;
            }

            if ((trial == 0 ? slope : Math.Abs(slope)) <= -LevelSlope * firstSlope)
            {
                break;
            }

            (low, high) = slope > 0 ? (low, alpha) : (alpha, high);
            alpha -= slope / rate;
            alpha = alpha > low && alpha < high ? alpha : (low + high) / 2;
        }

        return alpha;
    }
}
