using System.Numerics;

namespace Sbhm.Engine.Operators.Tomography;

/// <summary>
/// A few views on the upright detector, column by column, and the map between those and the real detector's rows.
/// </summary>
internal sealed unsafe class UprightViews<T>
    where T : unmanaged, INumber<T>
{
    private const int Margin = ConeStripe<T, Off>.Margin;

    private readonly ConeDetector panel;
    private readonly Table<T> columns, secants;

    public UprightViews(ConeDetector panel, int views, Arena arena)
    {
        var (rows, count) = panel.UprightShape;
        int stride = ((rows + 15) & ~15) + Margin;
        columns = new(arena.Allocate<T>((long)views * count * stride + Margin) + Margin, views * count, stride);
        (this.panel, secants) = (panel, arena.NewTable<T>(panel.Shape.Rows, panel.Shape.Columns));
        for (int row = 0; row < secants.Rows; row++)
        {
            for (int column = 0; column < secants.Width; column++)
            {
                secants[row][column] = T.CreateTruncating(panel.Secant(row, column));
            }
        }
    }

    /// <summary>Those of the k-th view.</summary>
    public Table<T> ColumnsOf(int k) => columns.Slice(k * panel.UprightShape.Columns, panel.UprightShape.Columns);

    public void ReadRow(int k, int row, Span<T> rays)
    {
        fixed (T* target = rays[..secants.Width])
        {
            Map<Off>(k, row, target);
        }
    }

    /// <summary>The transpose of <see cref="ReadRow"/>, for all rows of a view.</summary>
    public void Write(int k, ReadOnlySpan<T> rays)
    {
        ColumnsOf(k).Flat.Span.Clear();
        fixed (T* source = rays[..secants.Flat.Length])
        {
            for (int row = 0; row < secants.Rows; row++)
            {
                Map<On>(k, row, source + row * secants.Width);
            }
        }
    }

    private void Map<TBack>(int k, int row, T* rays)
        where TBack : struct, ISwitch
    {
        nint stride = columns.Width, count = secants.Width;
        T* view = ColumnsOf(k).Pointer, secant = secants[row].Pointer;
        if (!panel.IsRolled)
        {
            T* pixel = view + row;
            for (nint j = 0; j < count; j++, pixel += stride)
            {
                if (TBack.IsOn)
                {
                    *pixel = secant[j] * rays[j];
                }
                else
                {
                    rays[j] = secant[j] * *pixel;
                }
            }

            return;
        }

        var (start, step) = (panel.Upright(row, 0), panel.Step);
        var (up, across) = start;
        for (nint j = 0; j < count; j++, up += step.Row, across += step.Column)
        {
            T* near = view + double.ConvertToIntegerNative<int>(across) * stride
                + double.ConvertToIntegerNative<int>(up), far = near + stride;
            T higher = T.CreateTruncating(up - Math.Floor(up)),
                further = T.CreateTruncating(across - Math.Floor(across));
            if (TBack.IsOn)
            {
                T value = secant[j] * rays[j], toFar = value * further, toNear = value - toFar;
                (near[0], near[1]) = (near[0] + (toNear - toNear * higher), near[1] + toNear * higher);
                (far[0], far[1]) = (far[0] + (toFar - toFar * higher), far[1] + toFar * higher);
            }
            else
            {
                T atNear = near[0] + (near[1] - near[0]) * higher, atFar = far[0] + (far[1] - far[0]) * higher;
                rays[j] = secant[j] * (atNear + (atFar - atNear) * further);
            }
        }
    }
}
