namespace Sbhm;

/// <summary>What a blur sees beyond the edges of y.</summary>
public enum Boundary
{
    /// <summary>The mirror image: c b a | a b c.</summary>
    Reflect = 0,

    /// <summary>Zeros.</summary>
    Zero = 1,

    /// <summary>The opposite edge.</summary>
    Periodic = 2,

    /// <summary>More unknowns, as in a photograph: x is larger than y by the kernel's side less one.</summary>
    Open = 3,
}

/// <summary>
/// The blur of a signal, an image or a volume, all row-major. The kernel's centre is its entry side / 2, rounded down.
/// A step takes all rows.
/// </summary>
public sealed class Convolution : Operator
{
    private readonly OwnedArray<double> kernel;
    private readonly int[] kernelShape;
    private readonly Boundary boundary;

    /// <summary>The kernel is copied.</summary>
    /// <param name="psf">The point spread function, row-major.</param>
    /// <param name="psfShape">Its one to three sides.</param>
    /// <param name="shape">The sides of y.</param>
    /// <param name="boundary">What lies beyond them.</param>
    public Convolution(
        ReadOnlySpan<double> psf, ReadOnlySpan<int> psfShape, ReadOnlySpan<int> shape,
            Boundary boundary = Boundary.Reflect)
        : base(shape.ToArray(), ShapeOfX(psfShape, shape, boundary))
    {
        (kernelShape, this.boundary) = (psfShape.ToArray(), boundary);
        Require.Length(psf.Length, Shapes.Entries(kernelShape), "psf", "place in its shape");
        Require.Finite(psf, "psf");
        Require.That(Vectors.SquaredNorm(psf) <= Require.LargestSquare, "psf", "has a norm above 1e140; rescale it");
        kernel = new(psf);
    }

    private protected override Model BindEntries(Arena arena, Poller poller) =>
        new ConvolutionModel(kernel.KeepIn(arena), kernelShape, YShape, boundary, (Rows, Columns), arena);

    private static int[] ShapeOfX(ReadOnlySpan<int> psfShape, ReadOnlySpan<int> shape, Boundary boundary)
    {
        Require.That(Enum.IsDefined(boundary), "boundary", "is not one of the four");
        Require.That(shape.Length is >= 1 and <= 3, "shape", $"takes 1 to 3 dimensions, not {shape.Length}");
        Require.That(psfShape.Length == shape.Length, "psf",
            $"has {psfShape.Length} dimensions but shape has {shape.Length}");
        var (sides, padded) = (shape.ToArray(), 1.0);
        for (int axis = 0; axis < sides.Length; axis++)
        {
            int beyond = Require.Dimension(psfShape[axis], "psf's shape") - 1;
            padded *= Require.Dimension(sides[axis], "shape") + 2.0 * beyond;
            sides[axis] += boundary == Boundary.Open ? beyond : 0;
        }

        Require.That(padded <= Require.MaxDimension, "shape",
            $"has over {Require.MaxDimension} entries with its margins");
        return sides;
    }
}
