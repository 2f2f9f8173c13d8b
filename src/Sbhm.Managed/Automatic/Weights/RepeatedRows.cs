namespace Sbhm.Engine.Automatic.Weights;

/// <summary>
/// A row that is listed twice with the same y is one measurement. Counted twice, its perfect agreement would show that
/// y has no noise. Equal rows with different y are true repeats.
/// </summary>
internal static class RepeatedRows
{
    // Of the equal rows, this share must agree in y. True repeats of coarse values agree now and then by chance.
    private const double Agreeing = 0.9;

    // Equal rows give products that differ by less than this share of their size.
    private const double Rounding = 1e-11;

    /// <summary>The mask without the later copies, or an empty buffer if there are none.</summary>
    public static Buffer<double> MaskWithout(Problem problem, Arena owner, Poller poller)
    {
        using var arena = new Arena();
        var (mask, parts) = (problem.Data.Mask, problem.Data.Parts);
        if (problem.Model.Detector is { } scan ? !HasEqualAngles(scan, arena) : problem.Model.IsBlur)
        {
            return default;
        }

        var keys = Keys(problem, arena);
        if (!HasEqualEntries(keys, arena))
        {
            return default;
        }

        var order = ByRow(problem, arena, poller, out var prints);
        var (without, tolerance) = (owner.Copy<double>(mask), Rounding * Vectors.LargestSize(prints));
        var (twins, agreeing) = (0, 0);
        for (int first = 0, end = 1; first < order.Length; first = end++)
        {
            while (end < order.Length && prints[end] - prints[end - 1] <= tolerance)
            {
                end++;
            }

            // Rows of zeros are all alike, and zeros in y are common.
            var equal = order.Span[first..(Math.Abs(prints[first]) > tolerance ? end : first)];
            equal.Sort((a, b) => (keys[a], a).CompareTo((keys[b], b)));
            for (int k = 1; k < equal.Length; k++)
            {
                bool agrees = keys[equal[k]] == keys[equal[k - 1]], tells = !agrees || keys[equal[k]] != 0;
                (twins, agreeing) = (twins + (tells ? 1 : 0), agreeing + (tells && agrees ? 1 : 0));
                without.Span.Slice(equal[k] * parts, agrees ? parts : 0).Clear();
            }
        }

        return agreeing > 1 && agreeing >= Agreeing * twins && HasManyValues(keys, arena) ? without : default;
    }

    /// <summary>For each measurement, a number that is equal only where all columns of y are.</summary>
    private static Buffer<double> Keys(Problem problem, Arena arena)
    {
        var (y, keys) = (arena.New<double>(problem.Model.Rows), arena.New<double>(problem.Data.Y.Rows));
        var generator = new Generator(5);
        for (int column = 0, parts = problem.Data.Parts; column < problem.Columns; column++)
        {
            problem.Data.Read(column, y);
            for (int part = 0; part < parts; part++)
            {
                double factor = 1 + generator.Fraction();
                for (int row = 0; row < keys.Length; row++)
                {
                    keys[row] += factor * y[row * parts + part];
                }
            }
        }

        return keys;
    }

    /// <summary>The measurements in use, in the order of their products with a random x.</summary>
    private static Buffer<int> ByRow(Problem problem, Arena arena, Poller poller, out Buffer<double> prints)
    {
        var (x, parts, count) = (arena.New<double>(problem.Model.Columns), problem.Data.Parts, 0);
        var (image, order) = (arena.New<double>(problem.Model.Rows), arena.New<int>(problem.Data.UsedRows / parts));
        new Generator(6).FillCentered(x);
        _ = problem.Model.Detector is null ? problem.Survey?.Invoke() : null;
        problem.Model.NewProducts(arena, poller).Forward(0, x, image);
        for (int row = 0; row < image.Length; row += parts)
        {
            if (problem.Data.Mask[row] > 0)
            {
                (image[count], order[count++]) = (image[row], row / parts);
            }
        }

        (prints = image.Slice(0, count)).Span.Sort(order.Span);
        return order;
    }

    private static bool HasEqualAngles(DetectorLayout scan, Arena arena)
    {
        Span<double> turns = arena.Copy<double>(scan.Angles);
        foreach (ref double angle in turns)
        {
            angle = 1 + Math.Round(angle / Math.Tau - Math.Floor(angle / Math.Tau + Rounding), 10);
        }

        return HasEqualEntries(turns, arena);
    }

    /// <summary>Other than zeros. Most y have none, and a table of their bits shows that faster than sorting.</summary>
    private static bool HasEqualEntries(ReadOnlySpan<double> values, Arena arena)
    {
        int bits = Math.Min(30, 2 + int.Log2(values.Length));
        Span<double> table = arena.New<double>(1 << bits);
        foreach (double value in values)
        {
            int place = (int)(BitConverter.DoubleToUInt64Bits(value) * 0x9E3779B97F4A7C15 >> (64 - bits));
            while (table[place] != 0 && table[place] != value)
            {
                place = (place + 1) & (table.Length - 1);
            }

            if (value != 0 && table[place] == value)
            {
                return true;
            }

            table[place] += value;
        }

        return false;
    }

    /// <summary>Answers such as yes and no agree without being copies.</summary>
    private static bool HasManyValues(ReadOnlySpan<double> keys, Arena arena)
    {
        Span<double> sorted = arena.Copy(keys);
        sorted.Sort();
        int values = 1;
        for (int k = 1; k < sorted.Length; k++)
        {
            values += sorted[k] != sorted[k - 1] ? 1 : 0;
        }

        return values >= Math.Min(Chance.FewestResidualDof, keys.Length / 4);
    }
}
