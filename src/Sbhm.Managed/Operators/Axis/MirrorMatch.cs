namespace Sbhm.Engine.Operators.Axis;

/// <summary>Where the axis appears: at this column in the pivot row, and leaning by this angle.</summary>
internal readonly record struct AxisLine(double Center, double Tilt)
{
    public static AxisLine operator +(AxisLine a, AxisLine b) => new(a.Center + b.Center, a.Tilt + b.Tilt);

    public static AxisLine operator *(double factor, AxisLine a) => new(factor * a.Center, factor * a.Tilt);
}

/// <summary>A matrix over an axis's two numbers, by its rows.</summary>
internal readonly record struct Curvature(AxisLine Center, AxisLine Tilt)
{
    public static Curvature Of(AxisLine a, AxisLine b) => new(a.Center * b, a.Tilt * b);

    public Curvature Plus(double factor, Curvature other) =>
        new(Center + factor * other.Center, Tilt + factor * other.Tilt);

    /// <summary>Null unless its leading minors are positive.</summary>
    public AxisLine? Solve(AxisLine right, bool withTilt)
    {
        double determinant = Center.Center * Tilt.Tilt - Center.Tilt * Tilt.Center;
        return !(Center.Center > 0) || (withTilt && !(determinant > 0)) ? null
            : !withTilt ? new(right.Center / Center.Center, 0)
            : new((Tilt.Tilt * right.Center - Center.Tilt * right.Tilt) / determinant,
                (Center.Center * right.Tilt - Tilt.Center * right.Center) / determinant);
    }
}

/// <summary>
/// How well the views agree with the opposite ones, mirrored about an axis, and how that changes with it.
/// </summary>
/// <param name="images">The views.</param>
/// <param name="opposites">Which to compare.</param>
/// <param name="pivot">The row of <see cref="AxisLine.Center"/>.</param>
/// <param name="isRolled">Whether a tilt turns the detector, and does not just shift its rows.</param>
/// <param name="arena">For the sums.</param>
internal sealed class MirrorMatch(ViewImages images, OppositeViews opposites, double pivot, bool isRolled, Arena arena)
{
    // Errors are taken to be alike in all views, and over so many blurs along a row and so many binned rows.
    private const int AlikeBlurs = 4, AlikeRows = 4;

    // Differences beyond this share of their deviation count less and less. A cone's opposite rays differ at some
    // edges.
    private const double Telling = 0.5;

    private readonly NativeList<Junction> junctions = new(arena);
    private readonly NativeList<int> firsts = new(arena);
    private readonly Table<AxisLine> patches = arena.NewTable<AxisLine>(images.Rows, images.Columns);
    private double blur;

    /// <summary>The squared differences, over the variance of what is compared: 0 for a match and 1 for none.</summary>
    public double Mismatch { get; private set; }

    /// <summary>In binned columns: a finer blur could not be round.</summary>
    public double FinestBlur => isRolled ? 0.8 * images.RowBin / images.ColumnBin : 0;

    /// <summary>The share of the detector's width that has been compared.</summary>
    public double Overlap { get; private set; }

    public AxisLine Gradient { get; private set; }

    /// <summary>That of Gauss and Newton, to which noise adds.</summary>
    public Curvature Whole { get; private set; }

    /// <summary>The part that both sides share.</summary>
    public Curvature Shared { get; private set; }

    /// <summary>The gradient's parts, whose scatter shows its error.</summary>
    public ReadOnlySpan<AxisLine> Patches => patches.Flat;

    private double Mean { get; set; }

    private double Variance { get; set; }

    /// <summary>Compares at this blur from now on, in binned columns.</summary>
    public void Focus(double deviation)
    {
        images.Blur(deviation, isRolled);
        blur = deviation * images.ColumnBin;
        junctions.Clear();
        firsts.Clear();
        firsts.Add(0);
        for (int k = 0; Math.Abs(Distance(k)) < images.ColumnOf(images.Columns) / 2; k++)
        {
            foreach (var junction in opposites.Of(Distance(k)))
            {
                junctions.Add(junction);
            }

            firsts.Add(junctions.Span.Length);
        }
    }

    /// <summary>The derivatives need the sizes from a measurement nearby.</summary>
    public void Measure(AxisLine axis, bool withDerivatives)
    {
        double count = 0, sum = 0, squares = 0, power = 0, level = 0, columns = 0;
        int rowStep = isRolled ? Math.Max(1, (int)(1.4 * blur / images.RowBin)) : 1;
        (Gradient, Whole, Shared) = (default, default, default);
        patches.Flat.Span.Clear();
        for (int k = 0; k + 1 < firsts.Span.Length; k++)
        {
            double before = count;
            for (int row = 0; row < images.Rows; row += rowStep)
            {
                if (Locate(axis, row, Distance(k), withDerivatives) is not { } own
                    || Locate(axis, row, -Distance(k), withDerivatives) is not { } mirrored)
                {
                    continue;
                }

                foreach (var junction in junctions.Span[firsts.Span[k]..firsts.Span[k + 1]])
                {
                    var (here, there, share) = Sides(junction, own.At, mirrored.At);
                    if (double.IsNaN(here + there))
                    {
                        continue;
                    }

                    (count, sum, squares) = (count + 1, sum + here - there, squares + Math.Pow(here - there, 2));
                    (level, power) =
                        (level + (here + there) / share, power + (here * here + there * there) / (share * share));
                    if (withDerivatives)
                    {
                        AddDerivatives(junction, own, mirrored, here - there - Mean,
                            ref patches[row / AlikeRows][k / (4 * AlikeBlurs)]);
                    }
                }
            }

            columns += count > before ? 1 : 0;
        }

        (Mean, Variance) = (sum / count, Math.Max(0, squares / count - Math.Pow(sum / count, 2)));
        double spread = power / count - Math.Pow(level / count, 2) / 2;
        Mismatch = spread > 1e-10 * power / count ? Variance / spread : 1;
        Overlap = columns / (firsts.Span.Length - 1);
    }

    /// <summary>From the axis, on both sides in turn, half a blur apart.</summary>
    private double Distance(int k) => (k % 2 == 0 ? 1 : -1) * (k / 2 + 0.5) * blur / 2;

    /// <summary>The part of the junction on each side, and the weight of either.</summary>
    [MethodImpl(AggressiveInlining)]
    private (double Own, double Mirrored, double Share) Sides(
        in Junction junction, in ViewImages.Spot own, in ViewImages.Spot mirrored)
    {
        (double here, double there, double share) = (images.At(junction.View, own), 0, 0);
        foreach (var (view, isOpposite, weight) in (ReadOnlySpan<Neighbour>)[junction.Before, junction.After])
        {
            double value = weight > 0 ? weight * images.At(view, isOpposite ? mirrored : own) : 0;
            (here, there, share) = isOpposite ? (here, there + value, share + weight) : (here - value, there, share);
        }

        return (here, there, share);
    }

    private void AddDerivatives(in Junction junction, in Cross own, in Cross mirrored, double difference,
        ref AxisLine patch)
    {
        var (left, right) = (Sides(junction, own.Left, mirrored.Left), Sides(junction, own.Right, mirrored.Right));
        var (above, below) = !isRolled ? default
            : (Sides(junction, own.Above, mirrored.Above), Sides(junction, own.Below, mirrored.Below));
        AxisLine Slopes(in Cross at, double along, double across) => new(
            along / images.ColumnBin, along / images.ColumnBin * at.Height - across / images.RowBin * at.Aside);
        var here = Slopes(own, right.Own - left.Own, below.Own - above.Own);
        var there = Slopes(mirrored, left.Mirrored - right.Mirrored, above.Mirrored - below.Mirrored);
        double weight = 1 / (1 + difference * difference / (Telling * Telling * Variance + double.Epsilon));
        if (!double.IsNaN(here.Tilt + there.Tilt + weight))
        {
            var pull = weight * difference * (here + there);
            (Gradient, patch) = (Gradient + pull, patch + pull);
            Whole = Whole.Plus(weight, Curvature.Of(here + there, here + there));
            Shared = Shared.Plus(2 * weight, Curvature.Of(here, there)).Plus(2 * weight, Curvature.Of(there, here));
        }
    }

    private Cross? Locate(AxisLine axis, int binnedRow, double distance, bool withArms)
    {
        var ((sin, cos), up) = (Math.SinCos(axis.Tilt), images.RowOf(binnedRow) - pivot);
        var (height, aside) =
            isRolled ? (up * cos - distance * sin, up * sin + distance * cos) : (up, up * sin / cos + distance);
        var (row, column) = (pivot + height, axis.Center + aside);
        (double across, double along) =
            !withArms ? (0, 0) : (isRolled ? images.RowBin / 2.0 : 0, images.ColumnBin / 2.0);
        return (images.Locate(row, column), images.Locate(row, column - along), images.Locate(row, column + along),
                images.Locate(row - across, column), images.Locate(row + across, column))
            is ({ } at, { } left, { } right, { } above, { } below)
            ? new(at, left, right, above, below, height, aside)
            : null;
    }

    /// <summary>A place, those half a bin from it, and where it lies from the pivot.</summary>
    private readonly record struct Cross(
        ViewImages.Spot At, ViewImages.Spot Left, ViewImages.Spot Right, ViewImages.Spot Above, ViewImages.Spot Below,
        double Height, double Aside);
}
