namespace Sbhm.Engine.Operators.Tomography;

/// <summary>
/// A cone beam's flat detector. If it is rolled, each pixel interpolates between those of an upright one that is a
/// little larger.
/// </summary>
internal sealed class ConeDetector
{
    private readonly double sin, cos;

    /// <summary><paramref name="slope"/> is a pixel's side over its distance from the source.</summary>
    public ConeDetector((int Rows, int Columns) shape, (double Row, double Column) center, double roll, double slope)
    {
        (Shape, Center, Slope, IsRolled, (sin, cos)) = (shape, center, slope, roll != 0, Math.SinCos(roll));
        (double Row, double Column) low = (double.MaxValue, double.MaxValue), high = (double.MinValue, double.MinValue);
        for (int corner = 0; corner < 4; corner++)
        {
            var (up, across) = FromCenter(corner / 2 * (shape.Rows - 1), corner % 2 * (shape.Columns - 1));
            (low, high) = ((Math.Min(low.Row, up), Math.Min(low.Column, across)),
                (Math.Max(high.Row, up), Math.Max(high.Column, across)));
        }

        // Whole pixels are added, so that a small roll moves little.
        static double Padded(double center, double low) => center - Math.Floor(center + low - 1e-6);
        Reach = Math.Max(-low.Row, high.Row);
        UprightCenter = IsRolled ? (Padded(center.Row, low.Row), Padded(center.Column, low.Column)) : center;
        UprightShape = !IsRolled ? shape
            : ((int)(UprightCenter.Row + high.Row + 1e-6) + 2, (int)(UprightCenter.Column + high.Column + 1e-6) + 2);
    }

    public (int Rows, int Columns) Shape { get; }

    public (double Row, double Column) Center { get; }

    public (int Rows, int Columns) UprightShape { get; }

    public (double Row, double Column) UprightCenter { get; }

    public double Slope { get; }

    public bool IsRolled { get; }

    /// <summary>The most rows by which a pixel lies above or below the source.</summary>
    public double Reach { get; }

    /// <summary>On the upright detector, from one pixel of a row to the next.</summary>
    public (double Row, double Column) Step => (sin, cos);

    /// <summary>The column at which the axis appears in a row.</summary>
    public double AxisIn(int row) => Center.Column + (row - Center.Row) * sin / cos;

    /// <summary>Where a pixel lies on the upright detector.</summary>
    public (double Row, double Column) Upright(int row, int column)
    {
        var (up, across) = FromCenter(row, column);
        return IsRolled ? (UprightCenter.Row + up, UprightCenter.Column + across) : (row, column);
    }

    /// <summary>The length of a pixel's ray, over its length as seen from above.</summary>
    public double Secant(int row, int column)
    {
        var (up, across) = FromCenter(row, column);
        return Math.Sqrt(1 + up * up * Slope * Slope / (1 + across * across * Slope * Slope));
    }

    private (double Up, double Across) FromCenter(int row, int column) => (
        (row - Center.Row) * cos + (column - Center.Column) * sin,
        (column - Center.Column) * cos - (row - Center.Row) * sin);
}
