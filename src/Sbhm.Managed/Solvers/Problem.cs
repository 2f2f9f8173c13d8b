namespace Sbhm;

/// <summary>The caller's arguments, checked and pinned. Complex data count as twice as many real numbers.</summary>
internal sealed class Problem
{
    public Problem(Operator a, ColumnSet y, SolveOptions options, Arena arena, Pulse pulse)
    {
        Cpu.RequireKnownCap();
        (Options, Regularizer) = (options, options.Regularizer ?? Regularizer.None);
        Require.Length(Require.NotNull(y, nameof(y)).Rows, Require.NotNull(a, nameof(a)).Rows, "y", "row of A");
        Columns = Require.Dimension(y.Columns, "y's column count");
        bool complexY = a.IsComplex || y.IsComplex;
        bool complexX = complexY && !options.Real && Regularizer.ComplexData != ComplexData.MakesUnknownsReal;
        Require.That(!complexX || Regularizer.ComplexData == ComplexData.AllowsComplexUnknowns, "regularizer",
            "needs a real x, but the data are complex; set real");
        (DataParts, UnknownParts) = (complexY ? 2 : 1, complexX ? 2 : 1);
        CheckScalars(options);

        Mask = NewMask(options.Mask.Span, a.Rows, arena);
        UsedRows = Mask.Length - Mask.Span.Count(0);
        Require.That(UsedRows > 0, "mask", "leaves no row");
        Y = y.PinIn(arena);
        Y.RequireAtLeast(double.MinValue, "y", options.Mask.Span, pulse);
        X0 = PinUnknowns(options.X0, "x0", a.Columns, arena, pulse);
        Truth = PinUnknowns(options.Truth, "truth", a.Columns, arena, pulse);
        Geometry = NewGeometry(options.Quadrature.Span, a.Columns, arena);
        Regularizer.Check(a.Columns, Geometry);
        History = options.History is null ? null : RisingSteps(options.History);

        Model = a.Bind(arena, pulse, complexX, complexY);
        Require.That(Model.FixedBlocks is null || options.Blocks is null, "blocks",
            "cannot be set for a matrix-free A, which has its own");
        Survey = Model.FixedBlocks is null ? new(Model, Geometry, (DataParts, UnknownParts), arena, pulse) : null;
        Blocks = Model.FixedBlocks
            ?? (options.Blocks ?? Sbhm.Blocks.OfSize(RowsPerBlock(a.Rows))).Split(a.Rows, DataParts);
        Noise = options.Noise is null ? null : new(options.Noise, this, arena, pulse);
    }

    public SolveOptions Options { get; }

    public Regularizer Regularizer { get; }

    public Model Model { get; }

    public Geometry Geometry { get; }

    public RowSurvey? Survey { get; }

    public Partition Blocks { get; }

    public NoiseLevels? Noise { get; }

    public PinnedColumns Y { get; }

    public PinnedColumns? X0 { get; }

    public PinnedColumns? Truth { get; }

    public long[]? History { get; }

    /// <summary>1 for a real row that is used and 0 for one that is not.</summary>
    public Buffer<double> Mask { get; }

    public int UsedRows { get; }

    public int Columns { get; }

    public int DataParts { get; }

    public int UnknownParts { get; }

    /// <summary>Skipping and the a priori rule belong to the paper's recurrence, so they select it too.</summary>
    public bool IsAdaptive => Options is { Step: null, SkipTau: null, Stop: not APriori };

    /// <summary>The caller's code may not be safe on several threads, so those must be asked for.</summary>
    public int Threads => Options.Threads
        ?? (Options.Callback is null && Model.FixedBlocks is null && Regularizer is not CustomRegularizer
            ? Environment.ProcessorCount
            : 1);

    /// <summary>One column of y, with zeros in the rows that are masked out.</summary>
    public void ReadData(int column, Span<double> target)
    {
        Y.CopyColumn(column, target, DataParts);
        for (int row = 0; UsedRows < Mask.Length && row < Mask.Length; row++)
        {
            target[row] = Mask[row] == 0 ? 0 : target[row];
        }
    }

    private static void CheckScalars(SolveOptions options)
    {
        Require.That(options.Method is Method.HeavyBall or Method.Sgd, "method", "is not one of the methods");
        Require.That(options.Threads is null or > 0, "threads", $"must be at least 1, not {options.Threads}");
        Require.That(options.SkipTau is null or (>= 1 and < 1e100), "skip_tau",
            $"must be finite and at least 1, not {options.SkipTau}");
        Require.Positive(options.MaxEpochs ?? 1, "max_epochs");
        Require.Positive(options.MaxSeconds ?? 1, "max_seconds");
        const string Levels = "needs a noise level: noise_std, noise_bound or noise_norm";
        Require.That(options.Noise is not null || options.SkipTau is null, "skip_tau", Levels);
        Require.That(options.Noise is not null || options.Stop?.NeedsNoise != true, "stop", $"this rule {Levels}");
        Require.That(options.SkipTau is null || options.Stop?.NeedsProbe != true, "stop",
            "CrossValidation cannot be used with skip_tau, which makes x jump with y");
        Require.That(options.Sampling?.Order != SamplingOrder.Path || options.Stop?.IsPlanned != false, "stop",
            "must be Steps, Epochs or APriori with an explicit sample path, which could run out");
    }

    private static long[] RisingSteps(IReadOnlyList<long> history)
    {
        long[] steps = [.. history];
        for (int i = 0; i < steps.Length; i++)
        {
            if (steps[i] <= (i == 0 ? -1 : steps[i - 1]))
            {
                throw Require.Error("history", $"entry {i} is {steps[i]}, but the steps must rise from 0 or more");
            }
        }

        return steps;
    }

    private Buffer<double> NewMask(ReadOnlySpan<bool> used, int rows, Arena arena)
    {
        Require.Length(used.IsEmpty ? rows : used.Length, rows, "mask", "row of A");
        var mask = arena.New<double>(rows * DataParts);
        for (int row = 0; row < mask.Length; row++)
        {
            mask[row] = used.IsEmpty || used[row / DataParts] ? 1 : 0;
        }

        return mask;
    }

    private PinnedColumns? PinUnknowns(ColumnSet? values, string name, int unknowns, Arena arena, Pulse pulse)
    {
        if (values is null)
        {
            return null;
        }

        Require.Length(values.Rows, unknowns, name, "column of A");
        Require.That(values.Columns == 1 || values.Columns == Columns, name,
            $"has {values.Columns} columns but y has {Columns}");
        Require.That(!values.IsComplex || UnknownParts == 2, name, "is complex but x is real");
        var pinned = values.PinIn(arena);
        pinned.RequireAtLeast(double.MinValue, name, default, pulse);
        return pinned;
    }

    private Geometry NewGeometry(ReadOnlySpan<double> quadrature, int unknowns, Arena arena)
    {
        if (quadrature.IsEmpty)
        {
            return new(default, default, Regularizer.UsesL1);
        }

        Require.Length(quadrature.Length, unknowns, "quadrature", "column of A");
        Buffer<double> weights = arena.New<double>(unknowns * UnknownParts),
            inverses = arena.New<double>(weights.Length);
        for (int j = 0; j < weights.Length; j++)
        {
            inverses[j] = 1 / (weights[j] = quadrature[j / UnknownParts]);
            if (!(weights[j] > 0 && double.IsFinite(weights[j] + inverses[j])))
            {
                throw Require.Error(
                    "quadrature", $"entry {j / UnknownParts} is {weights[j]}, but must be positive and finite");
            }
        }

        return new(weights, inverses, Regularizer.UsesL1);
    }

    /// <summary>
    /// The paper's recurrence denoises at every step, so with TV a block should cost about as much as that.
    /// </summary>
    private int RowsPerBlock(int rows)
    {
        bool speaksOfRows = Options.Step is ExplicitSteps || Options.Sampling?.Order == SamplingOrder.Path
            || Options.Noise?.Kind == NoiseKind.Bound;
        if (IsAdaptive || speaksOfRows || Regularizer is not TotalVariation)
        {
            return 1;
        }

        return (int)Math.Clamp(2.0 * Model.Columns * rows / Math.Max(1, Survey!.NonZeros), 1, Math.Max(1, rows / 16));
    }
}
