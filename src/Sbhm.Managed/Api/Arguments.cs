namespace Sbhm.Engine.Api;

/// <summary>Checks the caller's arguments, and hands them to the runs as a request.</summary>
internal sealed class Arguments(Operator a, ColumnSet given, SolveOptions options)
{
    private readonly ColumnSet y = Require.NotNull(given, "y").Flattened(Require.NotNull(a, nameof(a)).YShape, "y");

    public int Columns => y.Columns;

    public Batch NewBatch(bool isFresh, Action<SolveProgress>? progress, CancellationToken cancellation) =>
        new(Check, Columns, isFresh, progress, cancellation);

    /// <summary>The statistics live in <paramref name="arena"/>.</summary>
    public RunStatistics SolveEnsemble(
        long runs, Arena arena, Action<SolveProgress>? progress, CancellationToken cancellation)
    {
        int total = Require.Dimension(runs, "runs");
        Require.That(Columns == 1, "y", $"an ensemble takes one column, not {Columns}");
        return Ensemble.Solve(Check, total, arena, progress, cancellation);
    }

    /// <summary>The result lives in <paramref name="arena"/>.</summary>
    public Scatter SolveScatter(long runs, Arena arena, Action<SolveProgress>? progress, CancellationToken cancellation)
    {
        Require.That(Columns == 1, "y", $"an uncertainty takes one column, not {Columns}");
        return new(Check, Require.Dimension(runs, "runs", least: 2), arena, progress, cancellation);
    }

    public Request Check(Arena arena, Poller poller)
    {
        Cpu.RequireKnownCap();
        var regularizer = options.Regularizer ?? Regularizer.None;
        Require.Length(y.Rows, a.Rows, "y", "row of A");
        Require.Dimension(Columns, "y's column count");
        bool complexY = a.IsComplex || y.IsComplex;
        bool complexX = complexY && !options.Real && regularizer.ComplexData != ComplexData.MakesUnknownsReal;
        Require.That(!complexX || regularizer.ComplexData == ComplexData.AllowsComplexUnknowns, "regularizer",
            "needs a real x, but the data are complex; set real");
        CheckScalars(options);
        Require.That(!options.Rings || a is Projector, "rings", "needs a ParallelBeam, a FanBeam or a ConeBeam as A");

        if (a is Projector scan)
        {
            ScanMemory.RequireRoom(scan, regularizer);
        }

        var levels = options.Noise is { Kind: NoiseKind.Std } std
            ? new(std.Kind, std.Levels.Flattened(a.YShape, std.Name))
            : options.Noise;
        bool hasMasks = Columns > 1 && options.Mask.Length == (long)a.Rows * Columns;
        var data = new Measurements(
            y, NoiseLevels.UsedRows(hasMasks ? default : options.Mask.Span, levels, a.Rows, arena),
            hasMasks ? arena.Copy(options.Mask.Span) : default, complexY ? 2 : 1, arena, poller)
        {
            Background = options.Background?.Flattened(a.YShape, "background").PinIn(arena),
        };
        CheckNoiseModel(data, poller);
        int unknownParts = complexX ? 2 : 1;
        var x0 = PinUnknowns(options.X0, "x0", complexX, arena, poller);
        var truth = PinUnknowns(options.Truth, "truth", complexX, arena, poller);
        var space = NewSpace(unknownParts, regularizer.UsesL1, arena);
        var free = FreeUnknowns(1, arena);
        regularizer = regularizer.Fitted(a.XShape, free);
        regularizer.Check(a.Columns - free.Length, space);
        Require.That(x0 is null || regularizer is not Smooth, "x0",
            "cannot be used with Smooth, which solves for bumps");
        Buffer<long>? history = options.History is null ? null : RisingSteps(options.History, arena);

        var model = a.Bind(arena, poller, complexX, complexY);
        Require.That(model.LargestEntry is null or 0 or (>= 1e-140 and <= 1e140), "A",
            "has a norm outside 1e-140 to 1e140; rescale A");
        Require.That(model.FixedBlocks is null || options.Blocks is null, "blocks",
            "cannot be set for a matrix-free A, which has its own");
        var blocks = model.FixedBlocks ?? (options.Blocks ?? Blocks.OfSize(1)).Split(a.Rows, data.Parts);
        NoiseLevels? noise = levels is null ? null : new(levels, data, blocks, arena, poller);
        var problem = new Problem
        {
            Model = model,
            Survey = RowSurvey.Later(model, space, (data.Parts, unknownParts), arena, poller),
            Free = FreeUnknowns(unknownParts, arena),
            Blocks = blocks,
            Data = data,
            Noise = noise,
            Counts = options.Counts ? new(1, 0) : null,
            Groups = options.NoiseGroups.IsEmpty ? null : new(options.NoiseGroups.Span, data.Parts, arena),
            Space = space,
            Regularizer = regularizer,
            X0 = x0,
            UnknownParts = unknownParts,
            Choices = WithMethods(arena, new()
            {
                Step = options.Step,
                Sampling = options.Sampling,
                Stop = options.Stop,
                SkipTau = options.SkipTau,
                HasBlocks = options.Blocks is not null,
                MaxEpochs = options.MaxEpochs,
                Outliers = options.Outliers,
                Rings = options.Rings,
                Smoothing = options.Smoothing,
                AllowsSingle = options.Stop?.FitsData != true && noise is not { IsZero: true },
            }),
        };

        // The caller's code may not be safe on several threads, so those must be asked for.
        bool callsOut = options.Callback is not null || model.CallsOut || regularizer is CustomRegularizer;
        int threads = options.Threads ?? (callsOut ? 1 : Machine.Threads);
        GC.KeepAlive(options);
        return new(problem, options.Seed, threads, options.MaxSeconds, history, truth, options.Callback)
        {
            Overview = new(
                $"{a.Rows}{(complexY ? " complex" : "")} measurements of {a.Columns}{(complexX ? " complex" : "")} "
                + $"unknowns; A is a {a.GetType().Name}"
                + (options.Rings ? ", whose detector's offsets are fitted" : ""),
                regularizer.Description + (free.IsEmpty ? "" : $", except on {free.Length} free columns"),
                options.Smoothing),
        };
    }

    private void CheckNoiseModel(Measurements data, Poller poller)
    {
        var (used, hasGroups) = (data.ByColumn.IsEmpty ? data.Used : data.ByColumn, !options.NoiseGroups.IsEmpty);
        Require.That(!options.Counts || (options.Noise is null && !hasGroups), "counts",
            "fixes each row's noise, so it cannot be used with a noise level or noise_groups");
        Require.That(!options.Counts || data.Parts == 1, "counts", "needs a real A and y");
        Require.That(!hasGroups || options.Noise is null, "noise_groups",
            "finds the noise levels itself, so it cannot be used with a stated one");
        Require.Length(hasGroups ? options.NoiseGroups.Length : a.Rows, a.Rows, "noise_groups", "row of A");
        if (options.Counts)
        {
            data.Y.RequireAtLeast(0, "y", used, poller,
                why: ", which no count is; pass the raw counts, with background");
        }

        if (data.Background is { } background)
        {
            Require.Length(background.Rows == 1 ? a.Rows : background.Rows, a.Rows, "background", "row of A");
            Require.That(background.Columns == 1 || background.Columns == Columns, "background",
                $"has {background.Columns} columns but y has {Columns}");
            Require.That(!options.Background!.IsComplex || data.Parts == 2, "background", "is complex but y is real");
            background.RequireAtLeast(options.Counts ? 0 : double.MinValue, "background",
                background.Rows == 1 ? default : background.Columns > 1 ? used : data.Used, poller);
        }
    }

    private Choices WithMethods(Arena arena, Choices choices)
    {
        var methods = options.ColumnMethods.IsEmpty ? [options.Method] : options.ColumnMethods.Span;
        Require.That(options.ColumnMethods.IsEmpty || options.Method == Sbhm.Method.Automatic, "method",
            "cannot be set both for all columns and for each");
        Require.Length(options.ColumnMethods.IsEmpty ? Columns : methods.Length, Columns, "method", "column of y");
        foreach (var method in methods)
        {
            Require.That(Enum.IsDefined(method), "method", "is not one of the methods");
            Require.That((method == Sbhm.Method.Sgd) == (methods[0] == Sbhm.Method.Sgd), "method",
                "sgd must be that of all columns or of none, since they share their steps");
        }

        return methods.ContainsAnyExcept(methods[0], null)
            ? choices with { ColumnMethods = arena.Copy(methods) }
            : choices with { Method = methods[0] };
    }

    /// <summary>In rising order, with so many real unknowns to a column.</summary>
    private Buffer<int> FreeUnknowns(int parts, Arena arena)
    {
        var (listed, free) = (arena.Copy(options.Free.Span), arena.New<int>(options.Free.Length * parts));
        listed.Span.Sort();
        for (int k = 0; k < free.Length; k++)
        {
            int column = listed[k / parts];
            Require.That(column >= 0 && column < a.Columns, "free", $"column {column} is outside 0 to {a.Columns - 1}");
            Require.That(k < parts || listed[k / parts - 1] != column, "free", $"lists column {column} twice");
            free[k] = column * parts + k % parts;
        }

        Require.That(listed.Length < a.Columns, "free", "lists every column; leave it out, and the regularizer too");
        return free;
    }

    private static void CheckScalars(SolveOptions options)
    {
        Require.That(options.Smoothing is >= 1e-100 and <= 1e100, "smoothing",
            $"must be positive and finite, not {options.Smoothing}");
        Require.That(options.Threads is null or > 0, "threads", $"must be at least 1, not {options.Threads}");
        Require.That(options.SkipTau is null or (>= 1 and < 1e100), "skip_tau",
            $"must be finite and at least 1, not {options.SkipTau}");
        Require.Positive(options.MaxEpochs ?? 1, "max_epochs");
        Require.Positive(options.MaxSeconds ?? 1, "max_seconds");
        const string Levels = "needs a noise level: noise_std, noise_bound or noise_norm";
        Require.That(options.Noise is not null || options.SkipTau is null, "skip_tau", Levels);
        Require.That(options.Noise is not null || options.Counts || options.Stop?.NeedsNoise != true, "stop",
            $"this rule {Levels}");
        Require.That(options.SkipTau is null || options.Stop?.EstimatesRisk != true, "stop",
            "CrossValidation cannot be used with skip_tau, which makes x jump with y");
        Require.That(options.Sampling?.Order != SamplingOrder.Path || options.Stop?.IsPlanned != false, "stop",
            "must be Steps, Epochs or APriori with an explicit sample path, which could run out");
    }

    private static Buffer<long> RisingSteps(IReadOnlyList<long> history, Arena arena)
    {
        var steps = arena.New<long>(history.Count);
        for (int i = 0; i < steps.Length; i++)
        {
            if ((steps[i] = history[i]) <= (i == 0 ? -1 : steps[i - 1]))
            {
                throw Require.Error("history", $"entry {i} is {steps[i]}, but the steps must rise from 0 or more");
            }
        }

        return steps;
    }

    private PinnedColumns? PinUnknowns(ColumnSet? values, string name, bool complexX, Arena arena, Poller poller)
    {
        if (values is null)
        {
            return null;
        }

        values = values.Flattened(a.XShape, name);
        Require.Length(values.Rows, a.Columns, name, "column of A");
        Require.That(values.Columns == 1 || values.Columns == Columns, name,
            $"has {values.Columns} columns but y has {Columns}");
        Require.That(!values.IsComplex || complexX, name, "is complex but x is real");
        var pinned = values.PinIn(arena);
        pinned.RequireAtLeast(double.MinValue, name, default, poller);
        return pinned;
    }

    private Space NewSpace(int parts, bool isL1, Arena arena)
    {
        var quadrature = options.Quadrature.Span;
        if (quadrature.IsEmpty)
        {
            return new(default, default, isL1);
        }

        Require.Length(quadrature.Length, a.Columns, "quadrature", "column of A");
        Buffer<double> weights = arena.New<double>(a.Columns * parts),
            inverses = arena.New<double>(weights.Length);
        for (int j = 0; j < weights.Length; j++)
        {
            inverses[j] = 1 / (weights[j] = quadrature[j / parts]);
            if (!(weights[j] > 0 && double.IsFinite(weights[j] + inverses[j])))
            {
                throw Require.Error(
                    "quadrature", $"entry {j / parts} is {weights[j]}, but must be positive and finite");
            }
        }

        return new(weights, inverses, isL1);
    }
}
