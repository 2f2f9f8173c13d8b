namespace Sbhm.Engine.Method.Forms;

/// <summary>
/// Algorithm 1 with skipping on dense rows. While most steps skip, it keeps A z − y and A v up to date from rows of
/// A A*, so that a residual is two loads and a skipped step never reads its row.
/// </summary>
internal struct GramForm<TState>(RowForm<TState, OneLane> plain, IterationParts parts) : IRowsForm<OneLane>
    where TState : struct, IRowState<OneLane>
{
    // The form is chosen anew after each window. Now and then the kept products are recomputed, before they drift.
    private const long Window = 1 << 11, Refresh = 1 << 20;

    // The shares of skipped steps at which keeping the products begins and ceases to pay; apart, so as not to flicker.
    private const double StartShare = 0.8, StopShare = 0.6;

    private readonly BlockSystem system = parts.Plan.System;
    private readonly LinearMap products = parts.Plan.System.Model.NewProducts(parts.Arena, parts.Poller);
    private readonly RowReader reader = parts.Plan.System.Model.NewReader(parts.Arena, parts.Poller);
    private readonly Buffer<double> shares = parts.Plan.SweepWeights;
    private readonly Buffer<double> fromZ = parts.Arena.New<double>(parts.Plan.System.Model.Rows);
    private readonly Buffer<double> fromV = parts.Arena.New<double>(parts.Plan.System.Model.Rows);
    private readonly Buffer<double> newRow = parts.Arena.New<double>(parts.Plan.System.Model.Rows);
    private readonly Buffer<double> direction = parts.Arena.New<double>(parts.Plan.System.Model.Columns);
    private long windowStart;
    private double skippedBefore, r;
    private bool keepsProducts;

    public readonly Layout Layout => plain.Layout;

    public (long From, long Until) Prepare(long n, long end)
    {
        if (n == windowStart + Window)
        {
            ChooseForm(n);
        }

        end = Math.Min(end, windowStart + Window);
        return keepsProducts ? (n = PassSkipped(n, end), Math.Min(n + 1, end)) : (n, end);
    }

    [MethodImpl(AggressiveInlining)]
    public Misfit<OneLane> Residual(long n, int i, int next, double c)
    {
        if (!keepsProducts)
        {
            return plain.Residual(n, i, next, c);
        }

        double entry = r = double.MultiplyAddEstimate(c, fromV[i], fromZ[i]);
        return new(new(entry * entry), new(entry * entry * shares[i]));
    }

    [MethodImpl(AggressiveOptimization)]
    public void Update(int i, OneLane eta, double gamma)
    {
        if (!keepsProducts)
        {
            plain.Update(i, eta, gamma);
            return;
        }

        Row row = reader.Read(i, i), gram = new(GramRow(i, row));
        double amount = eta.Value * system.Weights[i] * r;
        var (z, v) = Layout.Vectors(direction.Length);
        RowOps.AddToBoth(row, system.Space.InverseWeights, (-amount, gamma * amount), z, v);
        RowOps.AddToBoth(gram, default, (-amount, gamma * amount), fromZ, fromV);
    }

    public void Flush() => plain.Flush();

    public bool TryEvaluate(double c)
    {
        if (keepsProducts)
        {
            Vectors.AddScaled(parts.Rows.Residuals.Flat, fromZ, c, fromV);
        }

        return keepsProducts || plain.TryEvaluate(c);
    }

    /// <summary>With no call in it, this loop takes half the time of the general one for a skipped step.</summary>
    [MethodImpl(NoInlining | AggressiveOptimization)]
    private readonly long PassSkipped(long from, long end)
    {
        var table = parts.Table;
        ReadOnlySpan<int> path = table.Blocks.Span[(int)(from - table.First)..(int)(end - table.First)];
        ReadOnlySpan<double> c = table.C.Span.Slice((int)(from - table.First), path.Length);
        LaneArray<OneLane> u = new(fromZ), w = new(fromV), weights = new(shares), limits = new(parts.Rows.SkipBelow);
        double sampled = 0;
        int n = 0;
        for (; n < path.Length; n++)
        {
            int i = path[n];
            double entry = double.MultiplyAddEstimate(c[n], w[i].Value, u[i].Value);
            if (entry * entry > limits[i].Value)
            {
                break;
            }

            sampled += entry * entry * weights[i].Value;
        }

        parts.Rows.Sampled[0][0] += sampled;
        parts.Rows.Skipped[0][0] += n;
        return from + n;
    }

    private void ChooseForm(long n)
    {
        double skipped = parts.Rows.Skipped[0][0], share = (skipped - skippedBefore) / Window;
        bool keeps = n >= parts.Plan.Gram!.WorthwhileAfter && share > (keepsProducts ? StopShare : StartShare);
        if (keeps && (!keepsProducts || n % Refresh == 0))
        {
            keepsProducts = false;
            plain.Flush();
            var (z, v) = Layout.Vectors(direction.Length);
            products.Forward(0, z, fromZ);
            products.Forward(0, v, fromV);
            Vectors.AddScaled(fromZ, fromZ, -1, parts.Rows.Data.Flat);
        }

        (keepsProducts, windowStart, skippedBefore) = (keeps, n, skipped);
    }

    private readonly Buffer<double> GramRow(int i, in Row row)
    {
        if (parts.Plan.Gram!.Find(i) is { IsEmpty: false } known)
        {
            return known;
        }

        direction.Span.Clear();
        RowOps.AddTo(row, 1, direction);
        Vectors.Multiply(direction, system.Space.InverseWeights);
        products.Forward(0, direction, newRow);
        parts.Plan.Gram.Store(i, newRow);
        return newRow;
    }
}
