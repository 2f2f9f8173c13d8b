namespace Sbhm.Engine.Hosting;

/// <summary>A run of native memory that an <see cref="Arena"/> owns or pins. The default is empty.</summary>
internal readonly unsafe struct Buffer<T>(T* pointer, int length) where T : unmanaged
{
    public readonly T* Pointer = pointer;
    public readonly int Length = length;

    public bool IsEmpty => Length == 0;

    public Span<T> Span => new(Pointer, Length);

    public ref T this[int index] => ref Span[index];

    public Table<T> AsTable(int width) => new(Pointer, Length / width, width);

    public Buffer<T> Slice(int start, int length) => new(Pointer + start, Span.Slice(start, length).Length);

    public static implicit operator Span<T>(Buffer<T> buffer) => buffer.Span;

    public static implicit operator ReadOnlySpan<T>(Buffer<T> buffer) => buffer.Span;
}

/// <summary>Rows of equal width in native memory, which together may have more entries than a span.</summary>
internal readonly unsafe struct Table<T>(T* pointer, int rows, int width) where T : unmanaged
{
    public readonly T* Pointer = pointer;
    public readonly int Rows = rows, Width = width;

    public bool IsEmpty => Rows == 0;

    /// <summary>All entries, row by row.</summary>
    public Buffer<T> Flat => new(Pointer, checked(Rows * Width));

    public Table<T> Slice(int first, int count) => new(this[first].Pointer, count, Width);

    public Buffer<T> this[int row] =>
        (uint)row < (uint)Rows
            ? new(Pointer + (long)row * Width, Width)
            : throw new ArgumentOutOfRangeException(nameof(row));
}
