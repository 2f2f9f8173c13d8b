namespace Sbhm.Engine.Operators.Matrices;

internal enum ScalarType
{
    Float64 = 0,
    Float32 = 1,
    Complex128 = 2,
    Complex64 = 3,
}

/// <summary>The stored values of a matrix, read as doubles.</summary>
internal readonly unsafe struct Scalars(void* data, ScalarType type)
{
    public readonly int Parts = IsComplex(type) ? 2 : 1;
    private readonly bool isSingle = type is ScalarType.Float32 or ScalarType.Complex64;

    public bool IsSingle => isSingle;

    public static bool IsComplex(ScalarType type) => type is ScalarType.Complex128 or ScalarType.Complex64;

    public double Part(long entry, int part) =>
        isSingle ? ((float*)data)[entry * Parts + part] : ((double*)data)[entry * Parts + part];

    public bool IsZero(long entry) => Part(entry, 0) == 0 && Part(entry, Parts - 1) == 0;

    /// <summary>Where an entry lies. Unless the values are doubles, it serves only to prefetch.</summary>
    public double* Address(long entry) => (double*)((byte*)data + entry * Parts * (isSingle ? 4 : 8));

    public int Bytes => Parts * (isSingle ? sizeof(float) : sizeof(double));

    /// <summary>In its own type.</summary>
    [MethodImpl(AggressiveInlining)]
    public void CopyEntry(long entry, byte* target)
    {
        if (Bytes == sizeof(float))
        {
            *(float*)target = ((float*)data)[entry];
            return;
        }

        for (int word = 0; word < Bytes / 8; word++)
        {
            ((long*)target)[word] = ((long*)Address(entry))[word];
        }
    }

    public void CopyTo(double* target, long first, long stride, int count)
    {
        if (stride == 1 && isSingle)
        {
            Vectors.Widen(new(target, count * Parts), new((float*)Address(first), count * Parts));
            return;
        }

        for (int k = 0; k < count; k++)
        {
            for (int part = 0; part < Parts; part++)
            {
                target[k * Parts + part] = Part(first + k * stride, part);
            }
        }
    }
}
