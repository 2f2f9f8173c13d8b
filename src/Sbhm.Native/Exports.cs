using System.Runtime.InteropServices;

namespace Sbhm.Native;

/// <summary>The functions of sbhm.h, under the names that the loader looks for.</summary>
internal static unsafe partial class Exports
{
    private const string Prefix = "sbhm_engine_";

    private static nint isaName;

    [UnmanagedCallersOnly(EntryPoint = Prefix + "start")]
    public static Status Start(delegate* unmanaged<byte*, void> setMessage, nint operators, long generation)
    {
        Errors.SetMessage = setMessage;
        Require.NamesParameters = false;
        return Guard((operators, generation), static it =>
        {
            isaName = Marshal.StringToCoTaskMemUTF8(Cpu.Name);
            LeakChecker.ShowManagedHeap();
            Handles.Begin(it.generation);
            OperatorRegistry.Inherit(it.operators);
        });
    }

    [UnmanagedCallersOnly(EntryPoint = Prefix + "isa")]
    public static Status Isa(nint name) => Guard(name, static name => Out<nint>(name, "name") = isaName);

    [UnmanagedCallersOnly(EntryPoint = Prefix + "operator_create")]
    public static Status OperatorCreate(nint kind, nint description, nint a) =>
        Guard((kind, description, a), static it =>
            Out<nint>(it.a, "a") = OperatorRegistry.Create(it.kind, (void*)it.description));

    [UnmanagedCallersOnly(EntryPoint = Prefix + "operator_shape")]
    public static Status OperatorShape(nint a, nint rows, nint columns) => Guard((a, rows, columns), static it =>
    {
        var matrix = Handles.Peek<Operator>(it.a, "a");
        (Out<long>(it.rows, "rows"), Out<long>(it.columns, "columns")) = (matrix.Rows, matrix.Columns);
    });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "operator_axes")]
    public static Status OperatorAxes(nint a, nint yShape, nint xShape) => Guard((a, yShape, xShape), static it =>
    {
        var matrix = Handles.Peek<Operator>(it.a, "a");
        for (int axis = 0; axis < 3; axis++)
        {
            Pointers.Span((long*)it.yShape, 3, "y_shape")[axis] = matrix.YShape.ElementAtOrDefault(axis);
            Pointers.Span((long*)it.xShape, 3, "x_shape")[axis] = matrix.XShape.ElementAtOrDefault(axis);
        }
    });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "operator_apply")]
    public static Status OperatorApply(
        nint a, nint x, long xLength, nint y, long yLength, nint progress, nint userData) =>
        Guard((a, x, xLength, y, yLength, progress, userData), static it =>
        {
            using var lease = Handles.Use<Operator>(it.a, "a");
            lease.Target.Apply(
                Doubles(it.x, it.xLength, "x"), Doubles(it.y, it.yLength, "y"), Polling(it.progress, it.userData));
        });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "operator_apply_adjoint")]
    public static Status OperatorApplyAdjoint(
        nint a, nint y, long yLength, nint x, long xLength, nint progress, nint userData) =>
        Guard((a, x, xLength, y, yLength, progress, userData), static it =>
        {
            using var lease = Handles.Use<Operator>(it.a, "a");
            lease.Target.ApplyAdjoint(
                Doubles(it.y, it.yLength, "y"), Doubles(it.x, it.xLength, "x"), Polling(it.progress, it.userData));
        });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "operator_estimate_norm")]
    public static Status OperatorEstimateNorm(nint a, nint norm, nint progress, nint userData) =>
        Guard((a, norm, progress, userData), static it =>
    {
        using var lease = Handles.Use<Operator>(it.a, "a");
        Out<double>(it.norm, "norm") = lease.Target.EstimateNorm(Polling(it.progress, it.userData));
    });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "operator_check_adjoint")]
    public static Status OperatorCheckAdjoint(nint a, nint gap, nint progress, nint userData) =>
        Guard((a, gap, progress, userData), static it =>
    {
        using var lease = Handles.Use<Operator>(it.a, "a");
        Out<double>(it.gap, "gap") = lease.Target.CheckAdjoint(Polling(it.progress, it.userData));
    });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "operator_free")]
    public static Status OperatorFree(nint a) => Guard(a, static a => OperatorRegistry.Free(a));

    [UnmanagedCallersOnly(EntryPoint = Prefix + "solve")]
    public static Status Solve(nint a, nint y, nint options, nint result) => Guard((a, y, options, result), static it =>
    {
        ref nint made = ref Out<nint>(it.result, "result");
        using var solver = new NativeSolver(it.a, (SbhmArray*)it.y, (SbhmOptions*)it.options, isFresh: true);
        solver.Advance(long.MaxValue);
        made = Handles.Add(solver.Result());
    });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "ensemble")]
    public static Status Ensemble(nint a, nint y, long runs, nint options, nint result) =>
        Guard((a, y, runs, options, result), static it =>
    {
        using var lease = Handles.Use<Operator>(it.a, "a");
        Out<nint>(it.result, "result") =
            Handles.Add(new NativeResult(
                lease.Target, Pointers.ReadColumns((SbhmArray*)it.y, "y"), it.runs, new((SbhmOptions*)it.options)));
    });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "uncertainty")]
    public static Status Uncertainty(nint a, nint y, long runs, nint options, nint result) =>
        Guard((a, y, runs, options, result), static it =>
        {
            using var lease = Handles.Use<Operator>(it.a, "a");
            var reader = new OptionsReader((SbhmOptions*)it.options);
            var arguments = new Arguments(lease.Target, Pointers.ReadColumns((SbhmArray*)it.y, "y"), reader.Read());
            Out<nint>(it.result, "result") =
                Handles.Add(
                    new NativeResult(arena => arguments.SolveScatter(it.runs, arena, reader.Progress, default)));
        });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "solver_create")]
    public static Status SolverCreate(nint a, nint y, nint options, nint solver) =>
        Guard((a, y, options, solver), static it =>
        Out<nint>(it.solver, "solver") =
            Handles.Add(new NativeSolver(it.a, (SbhmArray*)it.y, (SbhmOptions*)it.options)));

    [UnmanagedCallersOnly(EntryPoint = Prefix + "solver_run")]
    public static Status SolverRun(nint solver) => Advance(solver, long.MaxValue);

    [UnmanagedCallersOnly(EntryPoint = Prefix + "solver_advance")]
    public static Status SolverAdvance(nint solver, long steps) => Advance(solver, steps);

    [UnmanagedCallersOnly(EntryPoint = Prefix + "solver_cancel")]
    public static Status SolverCancel(nint solver) =>
        Guard(solver, static solver => Handles.Peek<NativeSolver>(solver, "solver").Cancel());

    [UnmanagedCallersOnly(EntryPoint = Prefix + "solver_result")]
    public static Status SolverResult(nint solver, nint result) => Guard((solver, result), static it =>
    {
        using var lease = Handles.Use<NativeSolver>(it.solver, "solver", exclusive: true);
        Out<nint>(it.result, "result") = Handles.Add(lease.Target.Result());
    });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "solver_free")]
    public static Status SolverFree(nint solver) =>
        Guard(solver, static solver => Handles.Free<NativeSolver>(solver, "solver"));

    [UnmanagedCallersOnly(EntryPoint = Prefix + "result_view")]
    public static Status ResultView(nint result, nint view) => Guard((result, view), static it =>
        Handles.Peek<NativeResult>(it.result, "result").WriteView((SbhmView*)it.view));

    [UnmanagedCallersOnly(EntryPoint = Prefix + "result_reports")]
    public static Status ResultReports(nint result, nint reports, long count) =>
        Guard((result, reports, count), static it =>
    {
        using var lease = Handles.Use<NativeResult>(it.result, "result");
        lease.Target.WriteReports((SbhmReport*)it.reports, it.count);
    });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "result_caution")]
    public static Status ResultCaution(nint result, long report, long caution, nint name, nint text) =>
        Guard((result, report, caution, name, text), static it =>
    {
        using var lease = Handles.Use<NativeResult>(it.result, "result");
        (Out<nint>(it.name, "name"), Out<nint>(it.text, "text")) = lease.Target.Caution(it.report, it.caution);
    });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "result_summary")]
    public static Status ResultSummary(nint result, long report, nint text) =>
        Guard((result, report, text), static it =>
    {
        using var lease = Handles.Use<NativeResult>(it.result, "result");
        Out<nint>(it.text, "text") = lease.Target.Summary(it.report);
    });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "result_band")]
    public static Status ResultBand(nint result, double level, nint lower, nint upper) =>
        Guard((result, level, lower, upper), static it =>
        {
            using var lease = Handles.Use<NativeResult>(it.result, "result");
            var samples = lease.Target.Samples;
            Require.That(!samples.IsEmpty, "result", "is not that of an uncertainty");
            Scatter.Band(samples, it.level, Doubles(it.lower, samples.Width, "lower"),
                Doubles(it.upper, samples.Width, "upper"));
        });

    [UnmanagedCallersOnly(EntryPoint = Prefix + "result_free")]
    public static Status ResultFree(nint result) =>
        Guard(result, static result => Handles.Free<NativeResult>(result, "result"));

    private static Status Advance(nint solver, long steps) => Guard((solver, steps), static it =>
    {
        using var lease = Handles.Use<NativeSolver>(it.solver, "solver", exclusive: true);
        lease.Target.Advance(it.steps);
    });

    // The bodies are static and take their arguments, because a closure would allocate before the try begins.
    private static Status Guard<T>(T arguments, Action<T> body)
    {
        try
        {
            body(arguments);
            return Status.Ok;
        }
        catch (Exception error)
        {
            return Errors.Report(error);
        }
    }

    private static ref T Out<T>(nint pointer, string name) where T : unmanaged
    {
        Pointers.NotNull((void*)pointer, name);
        return ref *(T*)pointer;
    }

    private static Span<double> Doubles(nint values, long length, string name) =>
        Pointers.Span((double*)values, length, name);

    private static Poller Polling(nint progress, nint userData)
    {
        var report =
            OptionsReader.ProgressCalling((delegate* unmanaged<void*, SbhmProgress*, int>)progress, (void*)userData);
        var poller = new Poller();
        poller.Begin(report is null ? null : () => report(default), default);
        return poller;
    }
}
