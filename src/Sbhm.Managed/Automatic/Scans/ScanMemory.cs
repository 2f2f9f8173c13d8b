namespace Sbhm.Engine.Automatic.Scans;

/// <summary>Refuses a scan that cannot fit before any work is done on it.</summary>
internal static class ScanMemory
{
    // The bytes of a voxel and of a ray at the least that any route takes: an iterate and its best x in 32 bits with
    // y, or x and the residual in 64.
    private const double PerVoxel = 16, PerRay = 24;

    // What total variation's dual field adds to a voxel, or else the probe.
    private const double OfVariation = 12, OfProbe = 8;

    public static void RequireRoom(Projector scan, Regularizer prior)
    {
        double bytes = (PerVoxel + (prior is TotalVariation ? OfVariation : OfProbe)) * scan.Columns + PerRay * scan.Rows;
        if (!Arena.HasRoomFor(bytes))
        {
            throw new InsufficientMemoryException(
                $"memory: x of {Shapes.Text(scan.XShape)} from y of {Shapes.Text(scan.YShape)} needs about {bytes:G3} "
                + $"bytes ({bytes / 1e9:F1} GB), where the machine has {Machine.Bytes / 1e9:F1} GB; bin y, or solve in slabs");
        }
    }
}
