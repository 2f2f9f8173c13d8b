namespace Sbhm.Engine.Automatic.Scans;

/// <summary>Refuses a scan that cannot fit before any work is done on it.</summary>
internal static class ScanMemory
{
    // In bytes, at the least. A voxel has z, v, x and the best x in 32 bits, and the answer in 64; total variation adds
    // its dual field. A ray has y, its mask and its residual.
    private const double PerVoxel = 24, OfVariation = 12, PerRay = 24;

    public static void RequireRoom(Projector scan, Regularizer prior)
    {
        double bytes = (PerVoxel + (prior is TotalVariation ? OfVariation : 0)) * scan.Columns + PerRay * scan.Rows;
        if (!Arena.HasRoomFor(bytes))
        {
            throw new InsufficientMemoryException(
                $"memory: x of {Shapes.Text(scan.XShape)} from y of {Shapes.Text(scan.YShape)} needs at least "
                + $"{bytes:N0} bytes ({bytes / 1e9:F1} GB), where the machine has {Machine.Bytes / 1e9:F1} GB; bin y, "
                + "or solve in slabs");
        }
    }
}
