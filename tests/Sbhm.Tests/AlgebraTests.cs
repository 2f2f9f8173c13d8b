using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

public class AlgebraTests
{
    [Theory]
    [InlineData(1, 5)]
    [InlineData(7, 3)]
    [InlineData(45, 61)]
    public void CholeskySolvesTheDampedSystem(int rows, int length)
    {
        using var arena = new Arena();
        var (m, b) = RandomSystem(rows, length);
        double[] flat = [.. m.SelectMany(row => row)], u = [.. b], back = new double[length], forth = new double[rows];
        var factor = new Cholesky(rows, arena);
        factor.SetRows(flat, rows, length);
        factor.Factor(0.3);
        factor.SolveLower(u);
        factor.SolveUpper(u);
        SmallProducts.Combine(flat, length, u, back);
        SmallProducts.Dots(flat, length, back, forth);
        AssertClose(b, forth.Zip(u, (image, own) => image + 0.3 * own));
        Assert.Equal(Math.Min(rows, length), factor.Dof(1e-7), 1e-3);
    }

    [Fact]
    public void AKrylovBasisFindsEachSingularValueAndFiltersIt()
    {
        double[] sigma = [.. Enumerable.Range(0, 20).Select(k => Math.Pow(0.6, k))], y = new Random(0).Centered(20);
        using var arena = new Arena();
        var (poller, ones) = (new Poller(), arena.Copy<double>([.. sigma.Select(_ => 1.0)]));
        var a = Dense([.. sigma.Select((value, i) => sigma.Select((_, j) => i == j ? value : 0).ToArray())]);
        var products = a.Bind(arena, poller, false, false).NewProducts(arena, poller);
        var basis = new KrylovBasis(new(products, ones, default, null, null, poller), y, KrylovUse.Solution, arena);
        while (!basis.IsExhausted)
        {
            basis.Grow();
        }

        var nodes = basis.Nodes().Span.ToArray().OrderByDescending(node => node.Square).ToArray();
        AssertClose(sigma, nodes.Select(node => Math.Sqrt(node.Square) * basis.Unit));
        AssertClose(y.Select(part => part * part), nodes.Select(node => node.Mass));
        double[] x = new double[20];
        basis.Solve(1e3 * basis.Unit * basis.Unit, SpectralPath.Order, x);
        AssertClose(sigma.Zip(y, (value, part) => (1 - SpectralPath.Kept(value * value, 1e3)) * part / value), x);
    }
}
