namespace Sbhm.Engine.Method;

/// <summary>
/// Jin and Liu's Algorithm 2, which is Algorithm 1 where ∇R* is the identity. For n ≥ 0: <code>   (i)    x_n = ∇R*(ξ_n)
/// (ii)   pick i = i_n   (iii)  ξ_{n+1} = ξ_n − α_n g + β_n (ξ_n − ξ_{n−1}),    g = η_i A_i*(A_i x_n − y_i) </code> and
/// under the skipping rule, η_i = 0 where ‖A_i x_n − y_i‖ ≤ τ δ_i. The momentum would touch all of ξ in every step, so
/// ξ_n is kept as z + c_n v, and (iii) becomes z −= g, v += γ_n g. The form <c>a</c> supplies A_i, y_i and ∇R*, and the
/// lanes of R hold one problem each.
/// </summary>
internal sealed class HeavyBall<TForm, R>(TForm form, StepTable table, Buffer<double> etas, Tallies tallies)
    where TForm : struct, IForm<R> where R : unmanaged, ILanes<R>
{
    private TForm a = form;

    public long Steps { get; private set; }

    public ref TForm Form => ref a;

    /// <summary>The end lies within the table. A step is whole or not begun when an exception leaves it.</summary>
    public void StepTo(long end)
    {
        try
        {
            while (Steps < end)
            {
                (Steps, long until) = a.Prepare(Steps, end);
                TakeSteps(until);
            }
        }
        finally
        {
            a.Flush();
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private void TakeSteps(long end)
    {
        ReadOnlySpan<int> path = table.Blocks;
        ReadOnlySpan<double> c = table.C, gamma = table.Gains, eta = etas;
        LaneArray<R> tauDeltaSquared = new(tallies.SkipBelow);
        LaneArray<R> sampled = new(tallies.Sampled), skipped = new(tallies.Skipped);
        R one = R.Broadcast(1), sampledSoFar = sampled[0], skippedSoFar = skipped[0];
        (long first, double rate, double extrapolation) = (table.First, table.Rate, table.Extrapolation);
        for (int n = (int)(Steps - first); first + n < end; Steps = first + ++n)
        {
            // (ii), then (i) within r = A_i x_n − y_i.
            int i = path[n];
            double etaI = rate * eta[i];
            Misfit<R> r = a.Residual(first + n, i, path[n + 1], extrapolation * c[n]);
            if (tauDeltaSquared.IsEmpty)
            {
                // (iii)
                a.Update(i, R.Broadcast(etaI), gamma[n]);
            }
            else
            {
                // (iii) under the skipping rule. A skipped step still moves ξ, since c_n changes.
                R taken = R.WhereGreater(r.SquaredNorm, tauDeltaSquared[i], one);
                if (R.Sum(taken) > 0)
                {
                    a.Update(i, R.Broadcast(etaI) * taken, gamma[n]);
                }

                skipped[0] = skippedSoFar += one - taken;
            }

            sampled[0] = sampledSoFar += r.ShareOfWhole;
        }
    }
}

/// <summary>
/// The paper's α_n = 1/(n+2) and β_n = n/(n+2), which give c_n = 1/(n+1) and γ_n = n+1. Without momentum, α_n = 1 and
/// β_n = 0, so ξ = z.
/// </summary>
internal sealed class PaperSchedule(bool hasMomentum) : Schedule
{
    public override double Fill(StepTable table)
    {
        if (hasMomentum)
        {
            Vectors.Harmonic(table.First + 1, table.Gains.Span[..table.Count], table.C);
            table.C[table.Count] = 1.0 / (table.End + 1);
        }

        return 1;
    }
}
