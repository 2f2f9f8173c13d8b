using System.Numerics;

namespace Sbhm.Engine.Method.Views;

/// <summary>Of r = A x − y.</summary>
/// <param name="Square">⟨r, W r⟩.</param>
/// <param name="Along">⟨direction, W r⟩.</param>
/// <param name="Lagged">⟨r, W r⟩ with one r moved by a detector.</param>
/// <param name="HeldOut">⟨r, W r⟩ over the rays that are held out, which the others leave out.</param>
/// <param name="Rim">⟨r, W r⟩ over the rays at the grid's rim.</param>
internal readonly record struct ResidualSums(double Square, double Along, double Lagged, double HeldOut, double Rim)
{
    public double Whole => Square + HeldOut;

    public static ResidualSums operator +(ResidualSums a, ResidualSums b) =>
        new(a.Square + b.Square, a.Along + b.Along, a.Lagged + b.Lagged, a.HeldOut + b.HeldOut, a.Rim + b.Rim);
}

/// <summary>What projections are compared with. All but y may be empty.</summary>
/// <param name="Y">A row for each line of each view.</param>
internal readonly record struct Target<T>(Table<T> Y)
    where T : unmanaged, INumber<T>
{
    /// <summary>Whether more sums than the square are wanted.</summary>
    public bool IsChecked { get; init; }

    public HeldOutRays<T>? HeldOut { get; init; }

    /// <summary>Shaped as y.</summary>
    public Table<T> Direction { get; init; }

    /// <summary>A row for each line of the detector, which is added to every view.</summary>
    public Table<T> Offsets { get; init; }

    /// <summary>Shaped as the offsets. W r is added to it, view by view.</summary>
    public Table<T> Totals { get; init; }
}

/// <summary>
/// A group's products with a volume, and the residual between them. One thread has all views of a line, in their
/// order, so the count of threads changes no bit.
/// </summary>
internal abstract class ViewProducts<T>(ViewSystem<T> system, Arena arena)
    where T : unmanaged, INumber<T>
{
    private readonly Buffer<ResidualSums> sums = arena.New<ResidualSums>(system.Detector.Lines);
    private Target<T> target;

    protected ViewSystem<T> System => system;

    /// <summary>Over some views. It keeps W r if they are no more than a group.</summary>
    public ResidualSums Misfit(Table<T> x, in Target<T> against, Buffer<int> views)
    {
        target = against;
        sums.Span.Clear();
        Project(x, views);
        ResidualSums total = default;
        foreach (var ofLine in sums.Span)
        {
            total += ofLine;
        }

        return total;
    }

    /// <summary>Adds multiples of Aᵀ W r, for the r that was kept.</summary>
    public abstract void AddGradient(Share<T> first, Share<T> second);

    /// <summary>
    /// A has no negative entry, so AᵀW A times ones bounds a group's squared norm from above, and nearly gives that of
    /// the whole.
    /// </summary>
    public abstract (double Whole, double LargestOfGroup) SquaredNorms();

    /// <summary>Passes each line of each view to <see cref="Compare"/>.</summary>
    protected abstract void Project(Table<T> x, Buffer<int> views);

    /// <summary>Turns a line of A x into W r. Without a y, r is A x.</summary>
    protected void Compare(int view, int line, Span<T> r, Span<T> scratch)
    {
        int row = view * sums.Length + line;
        if (!target.Y.IsEmpty)
        {
            Lines<T>.AddScaled(r, -T.One, target.Y[row]);
        }

        if (!target.Offsets.IsEmpty)
        {
            Lines<T>.AddScaled(r, T.One, target.Offsets[line]);
        }

        var plain = system.Weights.IsEmpty && target.HeldOut is null ? r : scratch;
        r.CopyTo(plain);
        if (!system.Weights.IsEmpty)
        {
            Lines<T>.Multiply(r, r, system.Weights[row]);
        }

        double whole = target is { IsChecked: true, HeldOut: not null } ? Lines<T>.Dot(r, plain) : double.NaN;
        if (target.HeldOut is not null)
        {
            Lines<T>.Multiply(r, r, target.HeldOut.Kept(row));
        }

        if (!target.Totals.IsEmpty)
        {
            Lines<T>.AddScaled(target.Totals[line], T.One, r);
        }

        double square = Lines<T>.Dot(r, plain);
        var (first, end) = target.IsChecked ? system.Detector.Inside(line) : default;
        sums[line] += new ResidualSums(
            square, target.Direction.IsEmpty ? 0 : Lines<T>.Dot(r, target.Direction[row]),
            target.IsChecked ? Lines<T>.Dot(r[1..], plain) : 0, double.MaxNumber(0, whole - square),
            target.IsChecked ? Lines<T>.Dot(r[..first], plain) + Lines<T>.Dot(r[end..], plain[end..]) : 0);
    }
}
