using System.Runtime.InteropServices;

namespace Sbhm.Native;

/// <summary>Checked reads of what a C caller points at.</summary>
internal static unsafe class Pointers
{
    // No release will have a struct this long, so such a size was never set.
    private const long LargestStruct = 4096;

    // Addresses have at most 57 bits.
    private const double MostEntries = 1L << 53;

    public static void NotNull(void* pointer, string name) => Require.That(pointer != null, name, "is a null pointer");

    /// <summary>
    /// The fields that an earlier header lacks are zero. A struct from a later one is accepted as long as the fields
    /// that this release lacks are zero.
    /// </summary>
    public static T ReadStruct<T>(T* source, string name) where T : unmanaged
    {
        var given = new ReadOnlySpan<byte>(source, (int)SizeOf(source, name));
        int known = Math.Min(given.Length, sizeof(T));
        Require.That(!given[known..].ContainsAnyExcept((byte)0), name,
            "sets a field that this version of the library does not have");
        T copy = default;
        given[..known].CopyTo(new(&copy, known));
        return copy;
    }

    /// <summary>Writes the fields that the caller's struct of this size has.</summary>
    public static void WriteStruct<T>(void* target, long size, T value) where T : unmanaged
    {
        *(long*)&value = size;
        NativeMemory.Copy(&value, target, (nuint)Math.Min(size, sizeof(T)));
    }

    public static long SizeOf<T>(T* source, string name) where T : unmanaged
    {
        NotNull(source, name);
        long size = *(long*)source;
        return (size >= sizeof(T) || ReleasedSizes<T>().Contains(size)) && size <= LargestStruct && size % 8 == 0
            ? size
            : throw Require.Error(name, $"its size field is {size}; set it to the struct's sizeof");
    }

    public static Span<T> Span<T>(T* values, long count, string name) where T : unmanaged
    {
        if (count is < 0 or > 2L * Require.MaxDimension)
        {
            throw Require.Error(name, $"its length must be between 0 and {2L * Require.MaxDimension}, not {count}");
        }

        Require.That(values != null || count == 0, name, "is a null pointer");
        return new(values, (int)count);
    }

    public static OwnedArray<int> Indices(long* values, long count, string name)
    {
        var wide = Span(values, count, name);
        int bad = wide.IndexOfAnyExceptInRange(int.MinValue, int.MaxValue);
        if (bad >= 0)
        {
            throw Require.Error(name, $"entry {bad} is {wide[bad]}, which is out of range");
        }

        var narrow = new OwnedArray<int>(wide.Length);
        Vectors.Narrow(narrow.Span, wide);
        return narrow;
    }

    public static ScalarType TypeOf(long type, string name) =>
        type is >= 0 and <= 3 ? (ScalarType)type : throw Require.Error(name, $"its type {type} is not one of the four");

    public static SbhmArray WithDefaults(SbhmArray array, string name)
    {
        array.Rows = Require.Dimension(array.Rows, $"{name}'s row count");
        array.Columns = Require.Dimension(array.Columns == 0 ? 1 : array.Columns, $"{name}'s column count");
        NotNull(array.Data, name);
        if (array.RowStride == 0 && array.ColumnStride == 0)
        {
            (array.RowStride, array.ColumnStride) = (array.Columns, 1);
        }

        double extent = (array.Rows - 1) * Math.Abs((double)array.RowStride) + (array.Columns - 1)
            * Math.Abs((double)array.ColumnStride);
        Require.That(extent < MostEntries, name, "its shape and strides span more memory than can be addressed");
        return array;
    }

    public static ColumnSet ReadColumns(SbhmArray* source, string name)
    {
        var array = WithDefaults(ReadStruct(source, name), name);
        var type = TypeOf(array.Type, name);
        Require.That(type != ScalarType.Complex64, name, "must be SBHM_FLOAT64, SBHM_FLOAT32 or SBHM_COMPLEX128");
        return new(new Borrowed(array.Data), (int)array.Rows, (int)array.Columns, (array.RowStride, array.ColumnStride),
            Scalars.IsComplex(type))
        {
            IsSingle = type == ScalarType.Float32,
        };
    }

    /// <summary>The sizes in earlier releases of a struct that has grown since.</summary>
    private static ReadOnlySpan<long> ReleasedSizes<T>() where T : unmanaged =>
        typeof(T) == typeof(SbhmOptions) ? [352, 392]
        : typeof(T) == typeof(SbhmView) ? [96, 152]
        : typeof(T) == typeof(SbhmReport) ? [120, 136]
        : typeof(T) == typeof(SbhmScan) ? [72, 80]
        : typeof(T) == typeof(SbhmCsr) ? [72]
        : [];
}
