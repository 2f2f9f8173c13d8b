namespace Sbhm.Engine.Automatic.Reduced;

/// <summary>A search for u, shown as one for x. The residual is the same in both.</summary>
internal sealed class ReducedSearch(
    Search inner, ColumnData data, Reduction.Expander expander, FreeColumns? free, double? length) : Search(data)
{
    public override bool IsOverflowing => inner.IsOverflowing;

    public override bool IsSinglePrecision => inner.IsSinglePrecision;

    public override bool CanBePlanned => inner.CanBePlanned;

    public override Usage Usage => inner.Usage with { Length = length };

    public override double? Variance => inner.Variance;

    public override long DueStep => inner.DueStep;

    public override void Trace(Curve curve) => inner.Trace(curve);

    public override bool TryMoveEnd(Replay replay) => inner.TryMoveEnd(replay);

    public override ReadOnlySpan<double> X() => expander.Expand(inner.X(), Data.Column);

    public override double? ResidualNorm() => inner.ResidualNorm();

    public override void EndSweep() => inner.EndSweep();

    public override bool IsDue(bool isLast) => inner.IsDue(isLast);

    public override bool Measure() => inner.Measure();

    public override StopReason? Assess(bool isLast, bool isAtStepLimit) => inner.Assess(isLast, isAtStepLimit);

    public override bool HasGrown(double residual) => inner.HasGrown(residual);

    public override void Release() => inner.Release();

    public override Answer Best()
    {
        var best = inner.Best();
        return best with { X = expander.Expand(best.X, Data.Column) };
    }

    public override ReadOnlySpan<double> Overfitted(out double dofShare) =>
        expander.Expand(inner.Overfitted(out dofShare), Data.Column);

    public override Draw? NewDraw(Arena arena)
    {
        var (draw, u, rows) =
            (inner.NewDraw(arena), arena.New<double>(expander.Columns), arena.New<double>(expander.Rows));
        return draw is null ? null : (noise, luck, x) =>
        {
            noise.CopyTo(rows);
            free?.Apply(rows);
            draw(rows, luck, u);
            expander.Expand(u, Data.Column, noise).Span.CopyTo(x);
        };
    }
}
