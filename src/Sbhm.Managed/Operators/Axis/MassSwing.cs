namespace Sbhm.Engine.Operators.Axis;

/// <summary>Under parallel rays, the centre of mass of each row swings about the axis as a sine.</summary>
internal static class MassSwing
{
    // A view's mass may scatter by this share.
    private const double SteadyMass = 0.02;

    /// <summary>Null if the mass changes from view to view, as it does where the sample leaves the detector.</summary>
    public static FoundAxis? Find(ViewImages images, ReadOnlySpan<double> angles, double pivot, bool withTilt,
        Arena arena)
    {
        int views = images.Views;
        var (waves, gram, fit) = (arena.NewTable<double>(3, views), new Cholesky(3, arena), arena.New<double>(3));
        for (int view = 0; view < views; view++)
        {
            (waves[0][view], waves[1][view], waves[2][view]) = (1, Math.Cos(angles[view]), Math.Sin(angles[view]));
        }

        gram.SetRows(waves.Flat, 3, views);
        gram.Factor(0);
        var (moments, masses, background) =
            (arena.New<double>(views), arena.New<double>(views), Background(images, arena));
        (Curvature Left, AxisLine Right, double Scatter, double Mass) line = default;
        for (int row = 0; row < images.Rows; row++)
        {
            double mass = 0, height = images.RowOf(row) - pivot;
            for (int view = 0; view < views; view++)
            {
                var values = images.Binned(view, row);
                (double own, double moment) = (0, 0);
                for (int j = 0; j < values.Length; j++)
                {
                    own += values[j] - background;
                    moment += (values[j] - background) * (j - images.Columns / 2.0);
                }

                (moments[view], masses[view], mass) = (moment, masses[view] + own, mass + own / views);
            }

            SmallProducts.Dots(waves.Flat, views, moments, fit);
            gram.SolveLower(fit);
            double scatter = Math.Max(0, Vectors.SquaredNorm(moments) - Vectors.SquaredNorm(fit));
            gram.SolveUpper(fit);
            line = (line.Left.Plus(mass * mass, Curvature.Of(new(1, height), new(1, height))),
                line.Right + mass * fit[0] * new AxisLine(1, height),
                line.Scatter + scatter / (images.Rows * Math.Max(1, views - 3)), line.Mass + mass);
        }

        // A narrow range of angles can hardly tell the sine's mean from its swing.
        ((ReadOnlySpan<double>)[1, 0, 0]).CopyTo(fit);
        gram.SolveLower(fit);
        double error = images.ColumnBin * Math.Sqrt(line.Scatter * Vectors.SquaredNorm(fit) / line.Left.Center.Center);
        Vectors.AddScaled(masses, masses, -line.Mass, waves[0]);
        return Vectors.SquaredNorm(masses) < Math.Pow(SteadyMass * line.Mass, 2) * views && double.IsFinite(error)
            && line.Left.Solve(line.Right, withTilt) is var (center, slope)
            ? new(new(images.ColumnOf(center + images.Columns / 2.0), Math.Atan(slope * images.ColumnBin)), error)
            : null;
    }

    /// <summary>An even one would pull the centre of mass towards the middle of the detector.</summary>
    private static double Background(ViewImages images, Arena arena)
    {
        var edges = arena.New<double>(2 * images.Views * images.Rows);
        for (int k = 0; k < edges.Length; k++)
        {
            edges[k] = images.Binned(k / 2 / images.Rows, k / 2 % images.Rows)[k % 2 * (images.Columns - 1)];
        }

        edges.Span.Sort();
        return edges[edges.Length / 2];
    }
}
