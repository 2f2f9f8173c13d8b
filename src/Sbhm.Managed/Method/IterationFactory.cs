namespace Sbhm.Engine.Method;

/// <summary>Joins a form, a state layout, a lane type and a mirror map into the iteration that suits a plan.</summary>
internal sealed class IterationFactory(
    Plan plan, StepTable table, Mirror[] mirrors, int lanes, bool allowsSingle, Arena arena, Poller poller)
{
    // Fewer unknowns than this fit the cache in doubles too.
    private const int FewestRounded = 1 << 13;
    private Model Model => plan.System.Model;

    private RowStates States => new(Model.Columns, Model.LongestRow, plan.System.Space.InverseWeights, arena);

    /// <summary>Puts so many lanes onto a trajectory. Floats are allowed where the size of x suits them.</summary>
    public static Lane[] NewLanes(Plan plan, Trajectory trajectory, int count, MirrorSetting setting, bool fitsFloats)
    {
        bool allowsSingle = plan.MapBudget is { AllowsSingle: true } && fitsFloats
            && plan.System.Model is { IsSparse: true, Columns: >= FewestRounded };
        bool isPaired = allowsSingle && count == 2 && plan is { StepsPerMap: > 1, System.Blocks.Longest: 1 }
            && plan.Problem.Regularizer is TotalVariation && setting.Scale > 0;

        // Two problems on dense rows run faster one after the other, each along the row.
        int width = isPaired || (plan.StepsByRow && count > (plan.System.Model.IsSparse ? 1 : 2)) ? count : 1;
        var made = new Lane[count];
        for (int first = 0; first < count; first += width)
        {
            Mirror[] mirrors =
                [.. Enumerable.Range(0, isPaired ? 2 : 1).Select(_ => plan.Problem.Regularizer.NewMirror(setting))];
            var factory =
                new IterationFactory(plan, trajectory.Table, mirrors, width, allowsSingle, setting.Arena,
                    setting.Poller);
            var iteration = isPaired ? factory.ForPairedMap(setting.Scale) : factory.Create();
            trajectory.Add(iteration);
            for (int lane = 0; lane < width; lane++)
            {
                made[first + lane] = new(iteration, lane);
            }
        }

        return made;
    }

    // A generic virtual method would spare this list, but under NativeAOT it allocates tables at run time, which a
    // host's leak checker then reports.
    public Iteration Create() => !plan.StepsByRow ? ForWholeMap() : mirrors[0] switch
    {
        EntrywiseMirror<Everywhere<Identity>> known => For(known.EntryMap),
        EntrywiseMirror<Everywhere<PositivePart>> known => For(known.EntryMap),
        EntrywiseMirror<Everywhere<Shrink>> known => For(known.EntryMap),
        EntrywiseMirror<Everywhere<Clamp>> known => For(known.EntryMap),
        _ => For(((EntrywiseMirror<ClampEach>)mirrors[0]).EntryMap),
    };

    private IterationParts NewParts(int width) => new(plan, table, mirrors, new(plan, width, arena), arena, poller);

    private Iteration<PairedMapForm, Lanes128> ForPairedMap(double unit)
    {
        var parts = NewParts(2);
        return new(new(parts, unit), parts);
    }

    private Iteration OverSparseBatch<V, TMap>(TMap map)
        where V : unmanaged, ILanes<V>
        where TMap : struct, IEntryMap => V.Count > 2 && allowsSingle
            ? Over<SparseBatchState<V, TMap, float>, V>(States.SparseBatch<V, TMap, float>(map))
            : Over<SparseBatchState<V, TMap, double>, V>(States.SparseBatch<V, TMap, double>(map));

    private Iteration<WholeMapForm, OneLane> ForWholeMap()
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
            ? new Iteration<RowForm<TState, R>, R>(rows, parts)
            : new Iteration<BlockForm<TState, R>, R>(new(rows, parts), parts);
    }

    private Iteration OverDense<TState, TMap>(TState state) where TState : struct, IRowState<OneLane>
    {
        if (typeof(TMap) == typeof(Everywhere<Identity>) && plan.Gram is not null)
        {
            var parts = NewParts(1);
            return new Iteration<GramForm<TState>, OneLane>(new(new(state, parts), parts), parts);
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
            ? factory.OverSparseBatch<V, TMap>(map)
            : factory.Over<DenseBatchState<V, TMap>, V>(factory.States.DenseBatch<V, TMap>(map));
    }
}
