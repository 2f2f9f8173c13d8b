namespace Sbhm;

/// <summary>Joins a state layout, a lane type and a mirror map into the iteration that suits a plan.</summary>
internal sealed unsafe class IterationFactory(
    Plan plan, Chunk chunk, Mirror mirror, int lanes, Arena arena, Pulse pulse)
{
    private Model Model => plan.System.Model;

    private double* InverseWeights => plan.System.Geometry.InverseWeights.Pointer;

    /// <summary>Two problems on dense rows run faster one after the other, each along the row.</summary>
    public static bool SharesRows(Plan plan, int lanes) =>
        plan.StepsByRow && lanes > (plan.System.Model.IsSparse ? 1 : 2);

    public Iteration Create() => plan.StepsByRow ? mirror.NewIteration(this) : ForWholeMap();

    public Iteration ForWholeMap() => new FullMapIteration(plan, chunk, mirror, arena, pulse);

    public Iteration ForEntryMap<TMap>(TMap map) where TMap : struct, IEntryMap => lanes == 1
        ? Cpu.Run<Single<TMap>, Iteration>(new(this, map))
        : Cpu.RunAcross<Batch<TMap>, Iteration>(new(this, map), lanes);

    private RowIteration<TState, R> Over<TState, R>(TState state) where TState : struct, IRowState<R>
        where R : unmanaged, ILanes<R> =>
        new(state, plan, chunk, mirror, arena, pulse);

    private Iteration OverDense<TState, TMap>(TState state) where TState : struct, IRowState<OneLane> =>
        typeof(TMap) == typeof(Everywhere<Identity>) && plan.Gram is not null
            ? new GramIteration<TState>(state, plan, chunk, mirror, arena, pulse)
            : Over<TState, OneLane>(state);

    private double* Pairs(int width) =>
        arena.Allocate<double>(2L * width * (Model.IsSparse ? Padding.Slot(Model.Columns) : Model.Columns));

    /// <summary>z, v and the weights follow one another, each as far past a cache line as the rows are.</summary>
    private DenseState<V, TMap> NewDenseState<V, TMap>(TMap map) where V : unmanaged, IRowLanes<V>
        where TMap : struct, IEntryMap
    {
        long stride = (Model.Columns + 7L) & ~7;
        double* z = arena.Allocate<double>(3 * stride + 8) + Model.Skew, weights = z + 2 * stride;
        plan.System.Geometry.InverseWeights.Span.CopyTo(new(weights, Model.Columns));
        return new(z, z + stride, InverseWeights == null ? null : weights, map);
    }

    private AdjointRows Adjoint() => new(InverseWeights, arena.Allocate<double>(Model.LongestRow));

    private readonly struct Single<TMap>(IterationFactory factory, TMap map) : ILaneCode<Iteration>
        where TMap : struct, IEntryMap
    {
        public Iteration Run<V>() where V : unmanaged, IRowLanes<V> => factory.Model.IsSparse
            ? factory.Over<SparseState<V, TMap>, OneLane>(new(factory.Pairs(1), factory.Adjoint(), map))
            : factory.OverDense<DenseState<V, TMap>, TMap>(factory.NewDenseState<V, TMap>(map));
    }

    private readonly struct Batch<TMap>(IterationFactory factory, TMap map) : IProblemLaneCode<Iteration>
        where TMap : struct, IEntryMap
    {
        public Iteration Run<V>() where V : unmanaged, ILanes<V> => factory.Model.IsSparse
            ? factory.Over<SparseBatchState<V, TMap>, V>(new(factory.Pairs(V.Count), factory.Adjoint(), map))
            : factory.Over<DenseBatchState<V, TMap>, V>(new(factory.Pairs(V.Count), factory.Adjoint(), map));
    }
}

// How the factory learns a mirror's map type. A generic virtual method would do it too, but under NativeAOT that
// allocates tables at run time, which a host's leak checker then reports.
internal abstract partial class Mirror
{
    public virtual Iteration NewIteration(IterationFactory factory) => factory.ForWholeMap();
}

internal sealed partial class EntrywiseMirror<TMap>
{
    public override Iteration NewIteration(IterationFactory factory) => factory.ForEntryMap(map);
}
