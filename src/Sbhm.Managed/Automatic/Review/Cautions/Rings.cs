namespace Sbhm.Engine.Automatic.Review.Cautions;

/// <summary>
/// Single detectors read too high or too low in all views. x has drawn much of that as rings, so it is sought in y: as
/// fine detail that all quarters of the scan share, and that is not the edge of a round sample.
/// </summary>
internal sealed class Rings() : CautionRule(Doubts.Rings)
{
    private const int Sectors = 4;

    // Of the noise of one ray. Weaker rings are lost in the image's own noise.
    private const double Visible = 0.25;

    public override double? Find(Fit fit)
    {
        if (fit.Problem is not { Model.Detector: { Views: >= Sectors * Sectors } detector, Choices.Rings: false }
            || fit.Problem.Data.Parts > 1 || detector.Detectors < Chance.FewestResidualDof || !fit.Stop.WeighsNoise)
        {
            return null;
        }

        using var arena = new Arena();
        var (y, order) = (fit.Evaluator.ReadAside(fit.Column), detector.ViewsByAngle(arena));
        var (totals, weights) = (new Table<double>[Sectors + 1], new Table<double>[Sectors + 1]);
        for (int sector = 0; sector <= Sectors; sector++)
        {
            (totals[sector], weights[sector]) = (detector.NewLines(arena), detector.NewLines(arena));
        }

        for (int place = 0; place < order.Length; place++)
        {
            int sector = place * Sectors / order.Length;
            detector.AddView(order[place], y, fit.RowScale, totals[sector], weights[sector]);
        }

        for (int sector = 0; sector < Sectors; sector++)
        {
            Vectors.AddScaled(totals[Sectors].Flat, totals[Sectors].Flat, 1, totals[sector].Flat);
            Vectors.AddScaled(weights[Sectors].Flat, weights[Sectors].Flat, 1, weights[sector].Flat);
        }

        var filter = new RingFilter(detector, totals[Sectors], weights[Sectors], arena);
        var ranges = arena.New<(double Low, double High)>(detector.Detectors);
        double square = 0;
        for (int line = 0; line < detector.Lines; line++)
        {
            for (int sector = 0; sector < Sectors; sector++)
            {
                var detail = filter.Split(totals[sector][line], weights[sector][line], 1)[0];
                for (int j = 0; j < ranges.Length; j++)
                {
                    ranges[j] = sector == 0 ? (detail[j], detail[j])
                        : (Math.Min(ranges[j].Low, detail[j]), Math.Max(ranges[j].High, detail[j]));
                }
            }

            // An edge near the axis shows in all quarters too, but unevenly.
            for (int j = 0; j < ranges.Length; j++)
            {
                var (low, high) = ranges[j];
                square += filter.IsRound(line)[j] ? 0 : Math.Pow(Math.Max(0, Math.Abs(low + high) / 2 - (high - low)), 2);
            }
        }

        double offset = Math.Sqrt(square / (detector.Lines * detector.Detectors)) / RingFilter.Gains[0];
        double noise = Math.Sqrt(fit.Answer.Variance ?? fit.Square / fit.Data.Rows);
        return offset > Visible * noise && offset * offset > Fit.Negligible * fit.Data.Square / fit.Data.Rows
            ? offset
            : null;
    }

    public override string Describe(double found, in Findings findings) =>
        $"single detectors are off by about {found:G2} in all views, which x shows as rings about the axis; "
        + "set rings=True to fit those offsets";
}
