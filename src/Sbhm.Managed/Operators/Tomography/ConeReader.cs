namespace Sbhm.Engine.Operators.Tomography;

/// <summary>The rows of a cone beam, each traced as it is read.</summary>
internal sealed unsafe class ConeReader(ConeModel cone, Arena arena) : RowReader
{
    private readonly int size = cone.Fan.Size, slices = cone.Fan.Slices;
    private Alternating<double> allValues = new(arena, cone.LongestRow);
    private Alternating<int> allIndices = new(arena, cone.LongestRow);

    // The four rays of a rolled pixel share voxels. This has the place in the row at which each was last entered.
    private Buffer<int> places;
    private double* values;
    private int* indices;
    private int count;

    public override Row Read(int row, int next)
    {
        var panel = cone.Panel;
        places = panel.IsRolled && places.IsEmpty ? arena.New<int>(cone.Columns) : places;
        var (line, column) = Math.DivRem(row, panel.Shape.Columns);
        (int view, line) = Math.DivRem(line, panel.Shape.Rows);
        var (up, across) = panel.Upright(line, column);
        double higher = up % 1, further = across % 1, secant = panel.Secant(line, column);
        values = allValues.Next();
        indices = allIndices.Next();
        count = 0;
        for (int side = 0; side < (panel.IsRolled ? 2 : 1); side++)
        {
            var sheet = cone.SheetOf(view, (int)across + side);
            double weight = secant * (side == 0 ? 1 - further : further) * sheet.Path.Length;
            Trace(sheet, (int)up - panel.UprightCenter.Row, weight * (1 - higher));
            Trace(sheet, (int)up + 1 - panel.UprightCenter.Row, weight * higher);
        }

        return new(values, indices, count);
    }

    private void Trace(in Sheet sheet, double rowsUp, double weight)
    {
        var path = sheet.Path;
        var (lineStride, cellStride) = path.IsSteep ? (size, 1) : (1, size);
        for (int line = path.First; weight > 0 && line < path.End; line++)
        {
            int first = line - line % cone.LinesPerStripe;
            double height =
                cone.SourceSlice + rowsUp * sheet.RiseBetween(first, Math.Min(size, first + cone.LinesPerStripe));
            double position = path.Origin + line * path.Slope, cell = Math.Floor(position), slice = Math.Floor(height);
            for (int corner = 0; corner < 4; corner++)
            {
                double j = cell + corner % 2, k = slice + corner / 2;
                if (j >= 0 && j < size && k >= 0 && k < slices)
                {
                    Add((int)k * size * size + line * lineStride + (int)j * cellStride,
                        weight * (1 - Math.Abs(position - j)) * (1 - Math.Abs(height - k)));
                }
            }
        }
    }

    private void Add(int voxel, double value)
    {
        if (!places.IsEmpty)
        {
            if (places[voxel] < count && indices[places[voxel]] == voxel)
            {
                values[places[voxel]] += value;
                return;
            }

            places[voxel] = count;
        }

        values[count] = value;
        indices[count++] = voxel;
    }
}
