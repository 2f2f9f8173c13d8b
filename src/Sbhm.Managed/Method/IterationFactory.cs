namespace Sbhm.Engine.Method;

/// <summary>Joins a form, a state layout, a lane type and a mirror map into the iteration that suits a plan.</summary>
internal sealed class IterationFactory(Plan plan, StepTable table, Mirror mirror, int lanes, Arena arena, Poller poller)
{
    private Model Model => plan.System.Model;

    private RowStates States => new(Model.Columns, Model.LongestRow, plan.System.Space.InverseWeights, arena);

    /// <summary>Two problems on dense rows run faster one after the other, each along the row.</summary>
    public static bool SharesRows(Plan plan, int lanes) =>
        plan.StepsByRow && lanes > (plan.System.Model.IsSparse ? 1 : 2);

    // A generic virtual method would spare this list, but under NativeAOT it allocates tables at run time, which a
    // host's leak checker then reports.
    public Iteration Create() => !plan.StepsByRow ? ForWholeMap() : mirror switch
    {
        EntrywiseMirror<Everywhere<Identity>> known => For(known.EntryMap),
        EntrywiseMirror<Everywhere<PositivePart>> known => For(known.EntryMap),
        EntrywiseMirror<Everywhere<Shrink>> known => For(known.EntryMap),
        EntrywiseMirror<Everywhere<Clamp>> known => For(known.EntryMap),
        _ => For(((EntrywiseMirror<ClampEach>)mirror).EntryMap),
    };

    private IterationParts NewParts(int width) => new(plan, table, mirror, new(plan, width, arena), arena, poller);

    private HeavyBall<WholeMapForm, OneLane> ForWholeMap()
    {
        var parts = NewParts(1);
        return new(new(parts), parts);
    }

    private Iteration For<TMap>(TMap map) where TMap : struct, IEntryMap => lanes == 1
        ? Cpu.Run<AlongRows<TMap>, Iteration>(new(this, map))
        : Cpu.RunAcross<AcrossProblems<TMap>, Iteration>(new(this, map), lanes);

    private Iteration Over<TState, R>(TState state) where TState : struct, IRowState<R> where R : unmanaged, ILanes<R>
    {
        var parts = NewParts(R.Count);
        var rows = new RowForm<TState, R>(state, parts);
        return plan.System.Blocks.Longest == 1
            ? new HeavyBall<RowForm<TState, R>, R>(rows, parts)
            : new HeavyBall<BlockForm<TState, R>, R>(new(rows, parts), parts);
    }

    private Iteration OverDense<TState, TMap>(TState state) where TState : struct, IRowState<OneLane>
    {
        if (typeof(TMap) == typeof(Everywhere<Identity>) && plan.Gram is not null)
        {
            var parts = NewParts(1);
            return new HeavyBall<GramForm<TState>, OneLane>(new(new(state, parts), parts), parts);
        }

        return Over<TState, OneLane>(state);
    }

    private readonly struct AlongRows<TMap>(IterationFactory factory, TMap map) : ILaneCode<Iteration>
        where TMap : struct, IEntryMap
    {
        public Iteration Run<V>() where V : unmanaged, IRowLanes<V> => factory.Model.IsSparse
            ? factory.Over<SparseState<V, TMap>, OneLane>(factory.States.Sparse<V, TMap>(map))
            : factory.OverDense<DenseState<V, TMap>, TMap>(factory.States.Dense<V, TMap>(map, factory.Model.Skew));
    }

    private readonly struct AcrossProblems<TMap>(IterationFactory factory, TMap map) : IProblemLaneCode<Iteration>
        where TMap : struct, IEntryMap
    {
        public Iteration Run<V>() where V : unmanaged, ILanes<V> => factory.Model.IsSparse
            ? factory.Over<SparseBatchState<V, TMap>, V>(factory.States.SparseBatch<V, TMap>(map))
            : factory.Over<DenseBatchState<V, TMap>, V>(factory.States.DenseBatch<V, TMap>(map));
    }
}
