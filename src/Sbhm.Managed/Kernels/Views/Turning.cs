using System.Numerics;

namespace Sbhm.Engine.Kernels.Views;

/// <summary>Copies a volume between the caller's order and a grid, which may be turned.</summary>
internal static unsafe class Turning<T>
    where T : unmanaged, INumber<T>
{
    // The caller's voxels in one cache line.
    private const int Run = 8;

    /// <summary>target = factor·source. The target may be an image.</summary>
    public static void FromDoubles(GridLayout grid, Table<T> target, double factor, ReadOnlySpan<double> source)
    {
        for (int line = 0; !grid.IsTurned && line < grid.Lines; line++)
        {
            Lines<T>.FromDoubles(LineOf(grid, target, line), factor, source[(line * grid.Width)..]);
        }

        fixed (double* voxels = source[..(int)grid.Entries])
        {
            Turn<Off>(grid, target, factor, voxels);
        }
    }

    /// <summary>target = factor·source. The source may be an image.</summary>
    public static void ToDoubles(GridLayout grid, Span<double> target, double factor, Table<T> source)
    {
        for (int line = 0; !grid.IsTurned && line < grid.Lines; line++)
        {
            Lines<T>.ToDoubles(target.Slice(line * grid.Width, grid.Width), factor, LineOf(grid, source, line));
        }

        fixed (double* voxels = target[..(int)grid.Entries])
        {
            Turn<On>(grid, source, factor, voxels);
        }
    }

    private static Span<T> LineOf(GridLayout grid, Table<T> table, int line) =>
        table[table.Rows == grid.Lines ? line : grid.ImageLine(line)].Span[..grid.Width];

    private static void Turn<TOut>(GridLayout grid, Table<T> table, double factor, double* voxels)
        where TOut : struct, ISwitch
    {
        nint linesPerPlane = table.Rows / grid.Depth, stride = table.Width, perSlice = grid.Lines;
        for (nint i = 0; grid.IsTurned && i < grid.Depth; i++)
        {
            for (nint left = 0; left < grid.Height; left += Run)
            {
                nint count = Math.Min(Run, grid.Height - left);
                T* own = table.Pointer + (i * linesPerPlane + left) * stride;
                double* plain = voxels + i * grid.Height + left;
                for (T* end = own + grid.Width; own < end; own++, plain += perSlice)
                {
                    for (nint j = 0; j < count; j++)
                    {
                        if (TOut.IsOn)
                        {
                            plain[j] = factor * double.CreateTruncating(own[j * stride]);
                        }
                        else
                        {
                            own[j * stride] = T.CreateTruncating(factor * plain[j]);
                        }
                    }
                }
            }
        }
    }
}
