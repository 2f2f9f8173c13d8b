namespace Sbhm.Engine.Kernels.Views;

/// <summary>
/// A signal, an image or a volume, line by line in whole cache lines. An image that is projected also has a margin of
/// zeros around each line, and an even count of lines in each slice.
/// </summary>
internal readonly record struct GridLayout(int Depth, int Height, int Width)
{
    /// <summary>Two registers of the widest kind, and one more so that lines do not share sets of the cache.</summary>
    public const int Margin = 48;

    /// <summary>
    /// Whether the caller's first axis is the width, and its others the depth and the height. Such an image needs no
    /// margins, but has a spare line in each plane so that planes do not share sets of the cache.
    /// </summary>
    public bool IsTurned { get; init; }

    /// <summary>In the caller's order.</summary>
    public GridLayout Unturned => IsTurned ? new(Width, Depth, Height) : this;

    public int Lines => Depth * Height;

    public int Stride => (Width + 15) & ~15;

    public int ImageStride => Stride + (IsTurned ? 0 : Margin);

    public int ImageHeight => IsTurned ? Height | 1 : (Height + 1) & ~1;

    public long Entries => (long)Lines * Width;

    /// <summary>
    /// The entries, which count more in a volume, since threads that keep to their slices trade little.
    /// </summary>
    public double WorkToShare => Entries * (Depth > 1 ? 4.0 : 1);

    /// <summary>With a zero before its first entry.</summary>
    public unsafe Table<T> NewTable<T>(Arena arena)
        where T : unmanaged => new(arena.Allocate<T>((long)Lines * Stride + 16) + 16, Lines, Stride);

    public unsafe Table<T> NewImage<T>(Arena arena)
        where T : unmanaged =>
        new(arena.Allocate<T>((long)Depth * ImageHeight * ImageStride + 2 * Margin) + Margin, Depth * ImageHeight,
            ImageStride);

    public int ImageLine(int line) => Height == ImageHeight ? line : line + line / Height;
}
