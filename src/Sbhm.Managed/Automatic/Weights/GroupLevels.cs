namespace Sbhm.Engine.Automatic.Weights;

/// <summary>Each group's noise level, from its own residual and its own residual degrees of freedom.</summary>
internal static class GroupLevels
{
    // A group that is fitted whole shows no noise, and is weighted down by this factor until it does.
    private const double Blind = 10;

    /// <summary>In proportion to each group's mean square, so that the groups' units do not matter.</summary>
    public static Buffer<double> First(Problem problem, ReadOnlySpan<double> y, Arena arena)
    {
        var (squares, rows) = (Sums(problem, y, y, arena), Sums(problem, problem.Data.Mask, problem.Data.Mask, arena));
        var (variances, mean) = (arena.New<double>(y.Length), Vectors.SquaredNorm(y) / problem.Data.UsedRows);
        for (int row = 0; row < y.Length; row++)
        {
            int group = problem.Groups![row];
            variances[row] = squares[group] > 0 ? squares[group] / rows[group] / mean : 1;
        }

        return variances;
    }

    /// <summary>Relative to one another. Empty where the fit leaves no residual.</summary>
    public static Buffer<double> Next(Fit fit, Poller poller)
    {
        var (problem, arena) = (fit.Problem, fit.Scratch);
        double residualDof = double.IsNaN(fit.Answer.Point.ResidualDof) ? fit.Data.Rows : fit.Answer.Point.ResidualDof;
        if (fit.Share <= Fit.Negligible || residualDof < 1)
        {
            return default;
        }

        var (squares, left) =
            (Sums(problem, fit.Residual, fit.Residual, arena), ResidualDofs(fit, residualDof, poller));
        var (variances, pooled) = (arena.Copy<double>(fit.Revision.Variances), fit.Square / residualDof);
        for (int row = 0; row < variances.Length; row++)
        {
            // One more row at the pooled level keeps a small group from taking all the weight by chance.
            int group = problem.Groups![row];
            variances[row] *= left[group] < 0.5 ? Blind : (squares[group] / pooled + 1) / (left[group] + 1);
        }

        return variances;
    }

    /// <summary>
    /// Each group's share, under the linear filter that has as many in all: ⟨z, (1 − H) z⟩ for random signs.
    /// </summary>
    private static Buffer<double> ResidualDofs(Fit fit, double total, Poller poller)
    {
        var arena = fit.Scratch;
        var map =
            new WeightedMap(fit.Products, fit.RowScale, WeightedMap.Roots(fit.Problem.Space.InverseWeights, arena),
            null, null, poller);
        Buffer<double> signs = arena.New<double>(fit.RowScale.Length), left = arena.New<double>(signs.Length);
        Probe.FillSigns(fit.RowScale, signs);
        var basis = new KrylovBasis(map, signs, KrylovUse.Solution, arena);
        double ResidualDofAt(double time) =>
            new SpectralPath(default, 0, basis.Nodes(), basis.Residual).At(time).ResidualDof;
        while (!basis.IsExhausted && basis.Count < Pilot.MostSteps && !poller.IsOutOfTime
            && (basis.Residual > total || ResidualDofAt(basis.Time / KrylovFit.LeastPatience) > total))
        {
            basis.Grow();
        }

        double time = basis.Time * (basis.IsExhausted ? DirectionCount.Forever : 1);
        while (time * basis.Top > 1 && ResidualDofAt(time / ScoredPath.TimeFactor) < total)
        {
            time /= ScoredPath.TimeFactor;
        }

        var x = arena.New<double>(map.Columns);
        basis.Solve(time, SpectralPath.Order, x);
        map.Image(x, left);
        Vectors.AddScaled(left, signs, -1, left);
        return Sums(fit.Problem, signs, left, arena);
    }

    private static Buffer<double> Sums(Problem problem, ReadOnlySpan<double> a, ReadOnlySpan<double> b, Arena arena)
    {
        var sums = arena.New<double>(problem.Groups!.Count);
        for (int row = 0; row < a.Length; row++)
        {
            sums[problem.Groups[row]] += a[row] * b[row];
        }

        return sums;
    }
}
