namespace Sbhm.Engine.Runs;

/// <summary>The distance from a known solution.</summary>
internal sealed class ErrorMeter(Request request, Arena arena)
{
    private readonly Buffer<double> truth =
        arena.New<double>(request.Truth is null ? 0 : request.Problem.Model.Columns);

    /// <summary>Relative, in the norm of x's space; absolute if the solution is zero, and NaN without one.</summary>
    public double Error(int column, ReadOnlySpan<double> x)
    {
        if (request.Truth is null)
        {
            return double.NaN;
        }

        request.Truth.CopyColumn(column, truth, request.Problem.UnknownParts);
        double size = request.Problem.Space.Distance(truth, default);
        return request.Problem.Space.Distance(x, truth) / (size > 0 ? size : 1);
    }
}
