namespace Sbhm;

/// <summary>
/// Y = A1·X·A2ᵀ on row-major X and Y, as in 2-D NMR. The product of the factors is never formed, and a step takes all
/// rows.
/// </summary>
/// <param name="first">A1. Both factors are real, and are read each time that a solve begins.</param>
/// <param name="second">A2.</param>
public sealed class Kronecker(Operator first, Operator second)
    : Operator([Real(first, "A1").Rows, Real(second, "A2").Rows], [first.Columns, second.Columns])
{
    private protected override Model BindEntries(Arena arena, Poller poller) =>
        new KroneckerModel(Entries(first, "A1", arena, poller), Entries(second, "A2", arena, poller), arena);

    private static Operator Real(Operator factor, string name) =>
        Require.NotNull(factor, name).IsComplex ? throw Require.Error(name, "must be real") : factor;

    private static Table<double> Entries(Operator factor, string name, Arena arena, Poller poller)
    {
        Require.Dimension((long)factor.Rows * factor.Columns, $"{name}'s entries");
        var (table, reader) = (arena.NewTable<double>(factor.Rows, factor.Columns),
            factor.Bind(arena, poller, false, false).NewReader(arena, poller));
        for (int row = 0; row < table.Rows; row++)
        {
            RowOps.AddTo(reader.Read(row, row), 1, table[row]);
            if (Vectors.FirstNonFinite(table[row]) is >= 0 and int bad)
            {
                throw Require.Error(name, $"entry ({row}, {bad}) is {table[row][bad]}");
            }
        }

        return table;
    }
}
