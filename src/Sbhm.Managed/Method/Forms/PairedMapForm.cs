namespace Sbhm.Engine.Method.Forms;

/// <summary>
/// Two problems on sparse rows, where ∇R* couples the entries. The steps that share a map are one block, so their
/// gradient is gathered, and z and v take it at the block's last step.
/// </summary>
internal struct PairedMapForm(IterationParts parts, double unit) : IRowsForm<Lanes128>
{
    private readonly RowReader reader = parts.Plan.System.Model.NewReader(parts.Arena, parts.Poller);
    private readonly PairedImage image = new(parts.Plan.System.Model.Columns, unit, parts.Arena);
    private readonly Table<double> vectors = parts.Arena.NewTable<double>(3, 2 * parts.Plan.System.Model.Columns);
    private readonly LaneArray<Lanes128> y = new(parts.Rows.Data);
    private readonly Buffer<double> weights = parts.Plan.System.Weights, shares = parts.Plan.SweepWeights;
    private Row row;
    private Lanes128 r;
    private int stepsLeft;

    public readonly Layout Layout => new(vectors[0], vectors[1], lanes: 2);

    public readonly (long From, long Until) Prepare(long n, long end) => (n, end);

    public Misfit<Lanes128> Residual(long n, int i, int next, double c)
    {
        if (stepsLeft == 0)
        {
            image.Separate(vectors[0], vectors[1], c, vectors[2]);
            for (int lane = 0, unknowns = vectors.Width / 2; lane < 2; lane++)
            {
                // Total variation's maps may write x over ξ.
                var own = vectors[2].Slice(lane * unknowns, unknowns);
                parts.Mirrors[lane].Map(own, own);
            }

            image.SetX(vectors[2]);

            // Blocks end with their sweep, so that a check sees all of its steps.
            int sweep = parts.Plan.Sampler.SweepLength, left = sweep - (int)(n % sweep);
            stepsLeft = left / Math.Max(1, left / parts.Plan.StepsPerMap);
        }

        r = image.Dot(row = reader.Read(i, next)) - y[i];
        return new(r * r, r * r * Lanes128.Broadcast(shares[i]));
    }

    public void Update(int i, Lanes128 eta, double gamma)
    {
        image.Gather(row, eta * Lanes128.Broadcast(weights[i]) * r);
        if (--stepsLeft == 0)
        {
            image.Apply(vectors[0], vectors[1], gamma);
        }
    }

    public readonly void Flush()
    {
    }

    public readonly bool TryEvaluate(double c) => false;
}
