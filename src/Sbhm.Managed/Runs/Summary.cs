using System.Globalization;
using System.Text;

namespace Sbhm.Engine.Runs;

/// <summary>What all columns of a call have in common.</summary>
/// <param name="Model">The kind of A, and its sizes.</param>
/// <param name="Prior">In words.</param>
/// <param name="Smoothing">As it was asked for.</param>
internal sealed record Overview(string Model, string Prior, double Smoothing)
{
    public int Columns { get; init; } = 1;

    public double Seconds { get; init; }
}

/// <summary>Reports in plain words. Several get counts and ranges.</summary>
internal readonly ref struct Summary(Overview overview, ReadOnlySpan<Report> reports)
{
    private const int MostLines = 30, Width = 100, Indent = 16;

    private static readonly string Title = $"Sbhm {typeof(Summary).Assembly.GetName().Version!.ToString(3)}";

    private readonly ReadOnlySpan<Report> reports = reports;

    private delegate T Field<out T>(in Report report);

    public override string ToString()
    {
        string columns = reports.Length > 1 ? $"{reports.Length} columns of y, each with " : "";
        List<(string Label, string Text)> items =
        [
            (Title, columns + overview.Model),
            ("Method", Tally((in it) => (it.Method, it.Route.Scheme), Phrases.Of, alwaysCounts: true)),
            ("Why", Tally((in it) => it.Route.Reason, Phrases.Of)),
            ("Prior", overview.Prior + Range((in it) => it.Settings.Beta, ", with β = {0}")
                + Range((in it) => it.Settings.Length, ", with a length of {0} grid points")),
            ("Noise", Range((in it) => it.Noise, "a standard deviation of {0}, ")
                + Tally((in it) => it.NoiseSource, Phrases.Of)),
            ("Stop", Tally((in it) => (it.StopReason, it.Ruling), Phrases.Of, alwaysCounts: true) + Smoothing()),
            ("Fit", Range((in it) => it.Dof, "{0} degrees of freedom and ")
                + Range((in it) => it.ResidualNorm, "a residual norm of {0}")
                + Range((in it) => it.Rows.Fitted, ", from {0} measurements")
                + Range((in it) => it.Rows.Copies > 0 ? it.Rows.Copies : null, "; {0} more were copies of those")),
            ("Outliers", Total((in it) => it.Rows.SetAside, " set aside")),
            ("Further solves", Total((in it) => it.FurtherSolves, "") + Causes()),
            ("Precision", Tally((in it) => it.IsSinglePrecision, single => single ? "32 bits" : "64 bits")
                + $", with {Cpu.Name} kernels"),
            ("Time", $"{Number(overview.Seconds)} s"
                + (overview.Columns > reports.Length ? $" for all {overview.Columns} columns" : "")
                + Range((in it) => it.Epochs, ", in {0} epochs")),
        ];
        AddCautions(items);
        string wrapped = Lay(items, Width);
        return wrapped.Count('\n') < MostLines ? wrapped : Lay(items, int.MaxValue);
    }

    private static string Number(double value) =>
        value.ToString(Math.Abs(value) is >= 100 and < 1e10 ? "F0" : "g3", CultureInfo.InvariantCulture);

    private static string Lay(List<(string Label, string Text)> items, int width)
    {
        var text = new StringBuilder(MostLines * Width / 2);
        foreach (var (label, words) in items)
        {
            text.Append(label).Append(' ', Math.Max(1, Indent - label.Length));
            var rest = words.AsSpan();
            while (rest.Length > width - Indent && rest[..(width - Indent)].LastIndexOf(' ') is > 0 and int end)
            {
                text.Append(rest[..end]).Append('\n').Append(' ', Indent);
                rest = rest[(end + 1)..];
            }

            text.Append(rest).Append('\n');
        }

        return text.ToString(0, text.Length - 1);
    }

    private string Columns(int count) => reports.Length == 1 ? "" : $" ({count} of {reports.Length} columns)";

    private string Tally<T>(Field<T> field, Func<T, string> phrase, bool alwaysCounts = false) where T : struct
    {
        if (reports.Length == 1)
        {
            return phrase(field(reports[0]));
        }

        List<(T Value, int Count)> found = [];
        foreach (ref readonly var report in reports)
        {
            var (value, at) = (field(report), 0);
            while (at < found.Count && !EqualityComparer<T>.Default.Equals(found[at].Value, value))
            {
                at++;
            }

            found.AddRange(at == found.Count ? [(value, 0)] : []);
            found[at] = (value, found[at].Count + 1);
        }

        var text = new StringBuilder();
        foreach (var (value, count) in found)
        {
            text.Append(text.Length > 0 ? "; " : "").Append(phrase(value));
            text.Append(alwaysCounts || found.Count > 1 ? Columns(count) : "");
        }

        return text.ToString();
    }

    /// <summary>Empty if no report has a value.</summary>
    private string Range(Field<double?> field, string format)
    {
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        foreach (ref readonly var report in reports)
        {
            (least, most) = field(report) is { } value ? (Math.Min(least, value), Math.Max(most, value))
                : (least, most);
        }

        if (least > most)
        {
            return "";
        }

        string low = Number(least), high = least == most ? low : Number(most);
        return format.Replace("{0}", low == high ? low : $"{low} to {high}", StringComparison.Ordinal);
    }

    private string Total(Field<int> field, string verb)
    {
        var (sum, columns) = (0L, 0);
        foreach (ref readonly var report in reports)
        {
            (sum, columns) = (sum + field(report), columns + Math.Sign(field(report)));
        }

        return sum == 0 ? "none" : $"{sum}{verb}{Columns(columns)}";
    }

    private string Smoothing() => overview.Smoothing == 1 ? "" : $". With smoothing = {Number(overview.Smoothing)}, "
        + Tally((in it) => it.IsSmoothed, isSmoothed => isSmoothed ? "x is at that time over this factor"
            : "x was not moved, because the run was cut short");

    private string Causes()
    {
        Causes all = default;
        foreach (ref readonly var report in reports)
        {
            all |= report.Causes;
        }

        return all == default ? "" : ", " + string.Join(
            " and ", Enum.GetValues<Causes>().Where(cause => (all & cause) != 0).Select(Phrases.Of));
    }

    private void AddCautions(List<(string Label, string Text)> items)
    {
        SortedDictionary<int, (int Count, string Text)> found = [];
        foreach (ref readonly var report in reports)
        {
            foreach (var doubt in report.Findings.Doubts == Doubts.None ? [] : report.Findings.Each())
            {
                var (count, text) = found.GetValueOrDefault((int)doubt);
                found[(int)doubt] = (count + 1, text ?? report.Findings.Describe(doubt));
            }
        }

        string label = "Cautions";
        foreach (var (doubt, (count, text)) in found)
        {
            items.Add((label, $"{Names.Of((Doubts)doubt)}{Columns(count)}: {text}"));
            label = "";
        }

        items.AddRange(found.Count == 0 ? [(label, "none")] : []);
    }
}
