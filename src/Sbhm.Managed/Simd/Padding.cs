namespace Sbhm.Engine.Simd;

/// <summary>
/// A table that sparse rows gather from has a gap after every 256 entries. Without it, a ray down an image whose
/// width is a power of two falls into a few sets of the cache.
/// </summary>
internal static class Padding
{
    [MethodImpl(AggressiveInlining)]
    public static nint Slot(nint j) => j + (j >> 8) * 4;
}
