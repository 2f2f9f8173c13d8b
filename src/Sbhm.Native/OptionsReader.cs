namespace Sbhm.Native;

/// <summary>
/// sbhm_options as <see cref="SolveOptions"/>. A field that the choices leave unused is an error, not ignored.
/// </summary>
internal sealed unsafe class OptionsReader(SbhmOptions* source)
{
    private readonly SbhmOptions o = source == null ? default : Pointers.ReadStruct(source, "options");

    private enum RegularizerKind
    {
        None,
        NonNegative,
        Box,
        Entropy,
        ElasticNet,
        TotalVariation,
        Custom,
        Smooth,
        Sparse,
    }

    private enum StepKind
    {
        Automatic,
        Row,
        Uniform,
        Operator,
        Explicit,
    }

    /// <summary>At their numbers in sbhm.h.</summary>
    public static ReadOnlySpan<Method> Methods =>
        [Method.Automatic, Method.Sgd, Method.HeavyBall, Method.Krylov, Method.ActiveSet];

    public Action<SolveProgress>? Progress => ProgressCalling(o.Progress, o.UserData);

    public static Action<SolveProgress>? ProgressCalling(
        delegate* unmanaged<void*, SbhmProgress*, int> function, void* userData) =>
        function == null ? null : progress =>
        {
            var report = new SbhmProgress
            {
                Size = sizeof(SbhmProgress),
                Steps = progress.Steps,
                PlannedSteps = progress.PlannedSteps ?? -1,
                Finished = progress.Finished,
                Total = progress.Total,
                Phase = (long)progress.Phase,
            };
            if (function(userData, &report) != 0)
            {
                throw new OperationCanceledException();
            }
        };

    public SolveOptions Read() => new()
    {
        Method = MethodOf(o.Method),
        ColumnMethods = ReadColumnMethods(),
        Smoothing = Given(o.Smoothing) ?? 1,
        Regularizer = ReadRegularizer(),
        Noise = ReadNoise(),
        Counts = o.Counts != 0,
        Background = o.Background == null ? null : Pointers.ReadColumns(o.Background, "background"),
        NoiseGroups = Listed(o.NoiseGroups, o.NoiseGroupCount, "noise_groups").IsEmpty ? default
            : Pointers.Indices(o.NoiseGroups, o.NoiseGroupCount, "noise_groups").Memory,
        Rings = o.Rings != 0,
        Step = ReadStep(),
        Sampling = ReadSampling(),
        Stop = ReadStop(),
        MaxEpochs = Given(o.MaxEpochs),
        MaxSeconds = Given(o.MaxSeconds),
        SkipTau = Given(o.SkipTau),
        Blocks = ReadBlocks(),
        X0 = o.X0 == null ? null : Pointers.ReadColumns(o.X0, "x0"),
        Quadrature = o.Quadrature == null && o.QuadratureCount == 0
            ? default
            : new OwnedArray<double>(Listed(o.Quadrature, o.QuadratureCount, "quadrature")).Memory,
        Mask = ReadMask(),
        Outliers = o.Outliers switch
        {
            0 => null,
            1 or 2 => o.Outliers == 1,
            _ => throw Unknown("outliers", o.Outliers),
        },
        Free = o.FreeCount == 0 ? default : Pointers.Indices(o.FreeColumns, o.FreeCount, "free").Memory,
        Real = o.Real != 0,
        Seed = o.Seed,
        Threads = o.Threads == 0 ? null : Require.Dimension(o.Threads, "threads"),
        History = o.History == null && o.HistoryCount == 0
            ? null
            : new OwnedArray<long>(Pointers.Span(o.History, o.HistoryCount, "history")),
        Truth = o.Truth == null ? null : Pointers.ReadColumns(o.Truth, "truth"),
        Callback = o.Callback == null ? null : CallBack,
    };

    private static double? Given(double value) => value == 0 ? null : value;

    private static ArgumentException Unknown(string name, long value) =>
        Require.Error(name, $"{value} is not one of the choices");

    private static void OnlyIf(bool isUsed, bool isSet, string name, string choice)
    {
        if (isSet && !isUsed)
        {
            throw Require.Error(name, $"is set, but the chosen {choice} does not use it");
        }
    }

    private static Span<T> Listed<T>(T* values, long count, string name) where T : unmanaged
    {
        Require.That(values == null || count != 0, name, "is set but has no entries");
        return Pointers.Span(values, count, name);
    }

    private static Method MethodOf(long number) =>
        number >= 0 && number < Methods.Length ? Methods[(int)number] : throw Unknown("method", number);

    private ReadOnlyMemory<Method> ReadColumnMethods()
    {
        var given = Listed(o.ColumnMethods, o.ColumnMethodCount, "column_methods");
        var methods = given.IsEmpty ? null : new OwnedArray<Method>(given.Length);
        for (int column = 0; column < given.Length; column++)
        {
            methods!.Span[column] = MethodOf(given[column]);
        }

        return methods?.Memory ?? default;
    }

    private ReadOnlyMemory<bool> ReadMask()
    {
        var given = Listed(o.Mask, o.MaskCount, "mask");
        var mask = given.IsEmpty ? null : new OwnedArray<bool>(given.Length);
        for (int row = 0; row < given.Length; row++)
        {
            mask!.Span[row] = given[row] != 0;
        }

        return mask?.Memory ?? default;
    }

    private Regularizer? ReadRegularizer()
    {
        var kind = (RegularizerKind)long.Clamp(o.Regularizer, -1, int.MaxValue);
        OnlyIf(kind is RegularizerKind.Box or RegularizerKind.TotalVariation, o.Lower != null || o.Upper != null,
            "lower or upper", "regularizer");
        OnlyIf(kind is RegularizerKind.ElasticNet or RegularizerKind.TotalVariation, o.Beta != 0, "beta",
            "regularizer");
        OnlyIf(kind == RegularizerKind.Smooth, o.Length != 0, "length", "regularizer");
        OnlyIf(kind is RegularizerKind.TotalVariation or RegularizerKind.Smooth,
            (o.Depth | o.Height | o.Width | o.NonNegative) != 0,
            "depth, height, width or non_negative",
            "regularizer");
        OnlyIf(kind == RegularizerKind.Custom, o.Mirror != null, "mirror", "regularizer");
        Require.That(kind != RegularizerKind.Custom || o.Mirror != null, "mirror", "is a null pointer");
        return kind switch
        {
            RegularizerKind.None => null,
            RegularizerKind.NonNegative => new NonNegative(),
            RegularizerKind.Box =>
                new Box(Pointers.Span(o.Lower, o.LowerCount, "lower"), Pointers.Span(o.Upper, o.UpperCount, "upper")),
            RegularizerKind.Entropy => new Entropy(),
            RegularizerKind.ElasticNet => new ElasticNet(o.Beta),
            RegularizerKind.Sparse => new ElasticNet(),
            RegularizerKind.TotalVariation => ReadTotalVariation(),
            RegularizerKind.Smooth =>
                new Smooth((o.Depth | o.Height | o.Width) == 0 ? null : ReadShape(), Given(o.Length),
                    o.NonNegative != 0),
            RegularizerKind.Custom => new CustomRegularizer(CallMirror),
            _ => throw Unknown("regularizer", o.Regularizer),
        };
    }

    private int[] ReadShape() =>
        [Require.Dimension(o.Depth == 0 ? 1 : o.Depth, "depth"), Require.Dimension(o.Height, "height"),
            Require.Dimension(o.Width, "width")];

    private TotalVariation ReadTotalVariation()
    {
        Require.That(o.NonNegative == 0 || o.Lower == null, "lower", "cannot be set together with non_negative");
        return TotalVariation.OfShape(ReadShape(), Given(o.Beta),
            o.NonNegative == 0 ? Listed(o.Lower, o.LowerCount, "lower") : Bounds.NonNegative.Lower,
            Listed(o.Upper, o.UpperCount, "upper"));
    }

    private Noise? ReadNoise()
    {
        var kind = (NoiseKind)long.Clamp(o.Noise, -1, int.MaxValue);
        OnlyIf(kind != 0, o.NoiseLevel != 0 || o.NoiseLevels != null, "noise_level", "noise");
        Require.That(
            o.NoiseLevel == 0 || o.NoiseLevels == null, "noise_level", "cannot be set together with noise_levels");
        return kind switch
        {
            0 => null,
            NoiseKind.Std or NoiseKind.Bound or NoiseKind.Norm => new(kind,
                o.NoiseLevels == null ? new[] { o.NoiseLevel } : Pointers.ReadColumns(o.NoiseLevels, "noise_levels")),
            _ => throw Unknown("noise", o.Noise),
        };
    }

    private StepRule? ReadStep()
    {
        var kind = (StepKind)long.Clamp(o.Step, -1, int.MaxValue);
        OnlyIf(kind is StepKind.Row or StepKind.Uniform or StepKind.Operator, o.Mu0 != 0, "mu0", "step");
        OnlyIf(kind == StepKind.Explicit, o.StepSizes != null, "step_sizes", "step");
        return kind switch
        {
            StepKind.Automatic => null,
            StepKind.Row => new RowStep(o.Mu0),
            StepKind.Uniform => new UniformStep(o.Mu0),
            StepKind.Operator => new OperatorStep(o.Mu0),
            StepKind.Explicit => new ExplicitSteps(Pointers.Span(o.StepSizes, o.StepCount, "step")),
            _ => throw Unknown("step", o.Step),
        };
    }

    private Sampling? ReadSampling()
    {
        var kind = (SamplingOrder)long.Clamp(o.Sampling, -1, int.MaxValue);
        OnlyIf(kind == SamplingOrder.Path, o.Path != null, "path", "sampling");
        return kind switch
        {
            0 => null,
            SamplingOrder.Uniform => Sampling.Uniform,
            SamplingOrder.Shuffle => Sampling.Shuffle,
            SamplingOrder.Cyclic => Sampling.Cyclic,
            SamplingOrder.Norm => Sampling.Norm,
            SamplingOrder.Path => new(kind, new(o.Path), Pointers.Span(o.Path, o.PathCount, "sampling").Length),
            _ => throw Unknown("sampling", o.Sampling),
        };
    }

    private StopRule? ReadStop()
    {
        var kind = (StopReason)long.Clamp(o.Stop, -1, int.MaxValue);
        OnlyIf(kind is not (0 or StopReason.CrossValidation or StopReason.LeastSquares), o.StopValue != 0, "stop_value",
            "stop");
        return kind switch
        {
            0 => null,
            StopReason.Steps => double.IsInteger(o.StopValue)
                ? new Steps((long)o.StopValue)
                : throw Require.Error("stop", $"{o.StopValue} is no whole number of steps"),
            StopReason.Epochs => new Epochs(o.StopValue),
            StopReason.APriori => new APriori(o.StopValue),
            StopReason.Discrepancy => o.StopValue == 0 ? new Discrepancy() : new Discrepancy(o.StopValue),
            StopReason.CrossValidation => new CrossValidation(),
            StopReason.LeastSquares => new LeastSquares(),
            StopReason.Tolerance => new Tolerance(o.StopValue),
            _ => throw Unknown("stop", o.Stop),
        };
    }

    private Blocks? ReadBlocks()
    {
        bool hasBoundaries = o.Boundaries != null || o.BoundaryCount != 0;
        Require.That(o.BlockRows == 0 || !hasBoundaries, "block_rows", "cannot be set together with boundaries");
        using var boundaries = hasBoundaries ? Pointers.Indices(o.Boundaries, o.BoundaryCount, "blocks") : null;
        return boundaries is not null ? Blocks.At(boundaries.Span)
            : o.BlockRows == 0 ? null : Blocks.OfSize(Require.Dimension(o.BlockRows, "blocks"));
    }

    private void CallMirror(ReadOnlySpan<double> xi, Span<double> x)
    {
        fixed (double* input = xi, output = x)
        {
            Errors.CheckCallback(o.Mirror(o.UserData, input, output, x.Length), "mirror");
        }
    }

    private bool CallBack(Snapshot snapshot)
    {
        fixed (double* x = snapshot.X)
        {
            var view = new SbhmSnapshot
            {
                Size = sizeof(SbhmSnapshot),
                Column = snapshot.Column,
                Steps = snapshot.Steps,
                Epochs = snapshot.Epochs,
                ResidualNorm = snapshot.ResidualNorm,
                X = x,
                XLength = snapshot.X.Length,
            };
            int answer = o.Callback(o.UserData, &view);
            Errors.CheckCallback(Math.Min(answer, 0), "callback");
            return answer > 0;
        }
    }
}
