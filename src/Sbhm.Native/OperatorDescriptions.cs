namespace Sbhm.Native;

// The structs of sbhm.h that describe operators, field for field. C code writes them, which the compiler cannot see.
#pragma warning disable CS0649

internal interface IOperatorDescription
{
    /// <summary>What an error calls the struct.</summary>
    static abstract string Name { get; }

    /// <summary><paramref name="kind"/> is the end of the C function's name.</summary>
    Operator Build(string kind);

    /// <summary>Passes each array that is not borrowed through the copier.</summary>
    void CopyArrays(ref ArrayCopier copier);
}

/// <summary>Every sbhm_operator_KIND(description, a) of the header arrives here.</summary>
internal static unsafe class OperatorKinds
{
    public static OperatorKind Named(string kind) => kind switch
    {
        "dense" => new OperatorKind<SbhmArray>(kind),
        "sparse" => new OperatorKind<SbhmCsr>(kind),
        "parallel_beam" or "fan_beam" or "cone_beam" => new OperatorKind<SbhmScan>(kind),
        "kronecker" => new OperatorKind<SbhmFactors>(kind),
        "convolution" => new OperatorKind<SbhmBlur>(kind),
        "matrix_free" => new OperatorKind<SbhmMatrixFree>(kind),
        _ => throw new InvalidOperationException($"engine: it lacks the operator {kind}"),
    };
}

internal unsafe struct SbhmArray : IOperatorDescription
{
    public long Size;
    public void* Data;
    public long Rows, Columns, RowStride, ColumnStride, Type;

    public static string Name => "A";

    public readonly Operator Build(string kind)
    {
        var a = Pointers.WithDefaults(this, Name);
        return new DenseMatrix(
            new Borrowed(a.Data), Pointers.TypeOf(a.Type, Name), a.Rows, a.Columns, (a.RowStride, a.ColumnStride));
    }

    public readonly void CopyArrays(ref ArrayCopier copier)
    {
    }
}

internal unsafe struct SbhmCsr : IOperatorDescription
{
    public long Size, Rows, Columns, Count;
    public void* Values, Indices, RowPointers;
    public long Type, IndexBits, ByColumns;

    public static string Name => "A";

    public readonly Operator Build(string kind)
    {
        Require.That(Count is >= 0 and < 1L << 53, "count", $"must be between 0 and 2^53, not {Count}");
        Require.That(IndexBits is 0 or 32 or 64, "index_bits", $"must be 32 or 64, not {IndexBits}");
        Require.That(Values != null || Count == 0, "values", "is a null pointer");
        Require.That(Indices != null || Count == 0, "indices", "is a null pointer");
        Pointers.NotNull(RowPointers, "row_pointers");
        var arrays = new CsrArrays(
            new(Values), Pointers.TypeOf(Type, Name), new(Indices), new(RowPointers), IndexBits == 64, Count);
        return new SparseMatrix(arrays with { IsByColumns = ByColumns != 0 }, Rows, Columns);
    }

    public readonly void CopyArrays(ref ArrayCopier copier)
    {
    }
}

internal unsafe struct SbhmScan : IOperatorDescription
{
    public long Size, ImageSize;
    public double* Angles;
    public long AngleCount, Detectors;
    public double* Center;
    public double SourceDistance, DetectorDistance, Spacing;
    public long Slices, CenterCount, DetectorRows;
    public double Roll;
    public long Lift;

    public static string Name => "scan";

    public readonly Operator Build(string kind)
    {
        int size = Require.Dimension(ImageSize, "size", least: 2);
        var angles = Pointers.Span(Angles, AngleCount, "angles");
        int? detectors = Detectors == 0 ? null : Require.Dimension(Detectors, "detectors");
        int? slices = Slices == 0 ? null : Require.Dimension(Slices, "slices");
        var centers = Pointers.Span(Center, Center == null ? CenterCount : Math.Max(CenterCount, 1), "center");
        double? center = centers.IsEmpty ? null : centers[0], spacing = Spacing == 0 ? null : Spacing;
        Require.That(CenterCount >= 0, "center_count", $"must be at least 0, not {CenterCount}");
        if (kind == "cone_beam")
        {
            Require.That(centers.Length is 0 or 2, "center", "needs a row and a column, with a center_count of 2");
            Require.That(DetectorRows == 0 == (Detectors == 0), "detectors", "needs both its rows and its columns");
            return new ConeBeam(size, angles, SourceDistance, DetectorDistance,
                detectors is { } columns ? (Require.Dimension(DetectorRows, "detectors"), columns) : null,
                centers.IsEmpty ? null : (centers[0], centers[1]), spacing, slices, Roll)
            {
                Lift = (int)long.Clamp(Lift, int.MinValue, int.MaxValue),
            };
        }

        Require.That((DetectorRows, Roll, Lift) == (0, 0, 0), Name, "only a cone beam has detector_rows, roll or lift");
        Require.Length(centers.Length > 1 ? centers.Length : slices ?? 1, slices ?? 1, "center", "slice");
        if (kind == "fan_beam")
        {
            Require.That(Slices == 0, "slices", "cannot be set for a fan beam");
            return new FanBeam(size, angles, SourceDistance, DetectorDistance, detectors, center, spacing);
        }

        Require.That((SourceDistance, DetectorDistance) == (0, 0), Name,
            "a parallel beam has no source_distance or detector_distance");
        return centers.Length > 1 ? ParallelBeam.Tilted(size, angles, centers, detectors, spacing)
            : ParallelBeam.Create(size, angles, detectors, center, spacing, slices);
    }

    public void CopyArrays(ref ArrayCopier copier)
    {
        Angles = copier.Copy(Angles, AngleCount);
        Center = copier.Copy(Center, Math.Max(CenterCount, 1));
    }
}

internal unsafe struct SbhmFactors : IOperatorDescription
{
    public long Size;
    public SbhmArray* First, Second;

    public static string Name => "factors";

    public readonly Operator Build(string kind) =>
        new Kronecker(Pointers.ReadStruct(First, "A1").Build(kind), Pointers.ReadStruct(Second, "A2").Build(kind));

    public void CopyArrays(ref ArrayCopier copier)
    {
        First = (SbhmArray*)copier.Copy((byte*)First, First->Size);
        Second = (SbhmArray*)copier.Copy((byte*)Second, Second->Size);
    }
}

internal unsafe struct SbhmBlur : IOperatorDescription
{
    public long Size;
    public double* Psf;
    public long* PsfShape, Shape;
    public long Dimensions, Boundary;

    public static string Name => "blur";

    private readonly int[] PsfSides => Sides(PsfShape, "psf's shape");

    public readonly Operator Build(string kind)
    {
        Require.That(Dimensions is >= 1 and <= 3, "shape", $"takes 1 to 3 dimensions, not {Dimensions}");
        return new Convolution(Pointers.Span(Psf, Shapes.Entries(PsfSides), "psf"), PsfSides,
            Sides(Shape, "shape"), (Boundary)long.Clamp(Boundary, -1, int.MaxValue));
    }

    public void CopyArrays(ref ArrayCopier copier)
    {
        Psf = copier.Copy(Psf, Shapes.Entries(PsfSides));
        PsfShape = copier.Copy(PsfShape, Dimensions);
        Shape = copier.Copy(Shape, Dimensions);
    }

    private readonly int[] Sides(long* sides, string name) =>
        Array.ConvertAll(Pointers.Span(sides, Dimensions, name).ToArray(), side => Require.Dimension(side, name));
}

internal unsafe struct SbhmMatrixFree : IOperatorDescription, IBlockProducts
{
    public long Size, Columns;
    public long* BlockRows;
    public long BlockCount, IsComplex;
    public delegate* unmanaged<void*, long, double*, double*, int> Forward, Adjoint;
    public void* UserData;

    public static string Name => "products";

    public readonly Operator Build(string kind)
    {
        Pointers.NotNull(Forward, "forward");
        Pointers.NotNull(Adjoint, "adjoint");
        using var blockRows = Pointers.Indices(BlockRows, BlockCount, "block_rows");
        return new MatrixFree(this, blockRows.Span, Require.Dimension(Columns, "columns"), IsComplex != 0);
    }

    public void CopyArrays(ref ArrayCopier copier) => BlockRows = copier.Copy(BlockRows, BlockCount);

    readonly void IBlockProducts.Forward(int block, ReadOnlySpan<double> x, Span<double> y)
    {
        fixed (double* input = x, output = y)
        {
            Errors.CheckCallback(Forward(UserData, block, input, output), "forward");
        }
    }

    readonly void IBlockProducts.Adjoint(int block, ReadOnlySpan<double> y, Span<double> x)
    {
        fixed (double* input = y, output = x)
        {
            Errors.CheckCallback(Adjoint(UserData, block, input, output), "adjoint");
        }
    }
}
