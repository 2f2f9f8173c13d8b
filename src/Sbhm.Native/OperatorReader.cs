namespace Sbhm.Native;

/// <summary>The C descriptions of operators.</summary>
internal static unsafe class OperatorReader
{
    public static Operator Dense(SbhmArray* source)
    {
        var a = Pointers.ReadArray(source, "A");
        return new DenseMatrix(
            new Borrowed(a.Data), Pointers.TypeOf(a.Type, "A"), a.Rows, a.Columns, (a.RowStride, a.ColumnStride));
    }

    public static Operator Sparse(SbhmCsr* source)
    {
        var a = Pointers.ReadStruct(source, "A");
        Require.That(a.Count is >= 0 and < 1L << 53, "count", $"must be between 0 and 2^53, not {a.Count}");
        Require.That(a.IndexBits is 0 or 32 or 64, "index_bits", $"must be 32 or 64, not {a.IndexBits}");
        Require.That(a.Values != null || a.Count == 0, "values", "is a null pointer");
        Require.That(a.Indices != null || a.Count == 0, "indices", "is a null pointer");
        Pointers.NotNull(a.RowPointers, "row_pointers");
        var arrays = new CsrArrays(new(a.Values), Pointers.TypeOf(a.Type, "A"), new(a.Indices), new(a.RowPointers),
            a.IndexBits == 64, a.Count);
        return new SparseMatrix(arrays, a.Rows, a.Columns);
    }

    public static Operator Scan(SbhmScan* source, bool isFan)
    {
        var scan = Pointers.ReadStruct(source, "scan");
        int size = Require.Dimension(scan.ImageSize, "size", least: 2);
        var angles = Pointers.Span(scan.Angles, scan.AngleCount, "angles");
        int? detectors = scan.Detectors == 0 ? null : Require.Dimension(scan.Detectors, "detectors");
        double? center = scan.Center == null ? null : *scan.Center;
        Require.That(isFan || (scan.SourceDistance, scan.DetectorDistance, scan.Spacing) == (0, 0, 0), "scan",
            "a parallel beam has no source_distance, detector_distance or spacing");
        return isFan
            ? new FanBeam(size, angles, scan.SourceDistance, scan.DetectorDistance, detectors, center,
                scan.Spacing == 0 ? null : scan.Spacing)
            : new ParallelBeam(size, angles, detectors, center);
    }

    public static Operator MatrixFree(SbhmMatrixFree* source)
    {
        var a = Pointers.ReadStruct(source, "products");
        Pointers.NotNull(a.Forward, "forward");
        Pointers.NotNull(a.Adjoint, "adjoint");
        return new MatrixFree(
            new Products(a), Pointers.Indices(a.BlockRows, a.BlockCount, "block_rows"),
                Require.Dimension(a.Columns, "columns"), a.IsComplex != 0);
    }

    private sealed class Products(SbhmMatrixFree functions) : IBlockProducts
    {
        public void Forward(int block, ReadOnlySpan<double> x, Span<double> y)
        {
            fixed (double* input = x, output = y)
            {
                Errors.CheckCallback(functions.Forward(functions.UserData, block, input, output), "forward");
            }
        }

        public void Adjoint(int block, ReadOnlySpan<double> y, Span<double> x)
        {
            fixed (double* input = y, output = x)
            {
                Errors.CheckCallback(functions.Adjoint(functions.UserData, block, input, output), "adjoint");
            }
        }
    }
}
