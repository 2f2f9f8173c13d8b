namespace Sbhm.Engine.Method;

/// <summary>What the caller has fixed of the run. Null leaves a choice open.</summary>
internal sealed record Choices
{
    public Sbhm.Method Method { get; init; } = Sbhm.Method.Automatic;

    /// <summary>In place of <see cref="Method"/>, where the columns differ in it.</summary>
    public Buffer<Sbhm.Method> ColumnMethods { get; init; }

    public StepRule? Step { get; init; }

    public Sbhm.Sampling? Sampling { get; init; }

    public StopRule? Stop { get; init; }

    public double? SkipTau { get; init; }

    public bool HasBlocks { get; init; }

    public double? MaxEpochs { get; init; }

    public bool? Outliers { get; init; }

    /// <summary>Whether each element of a scan's detector has an unknown offset.</summary>
    public bool Rings { get; init; }

    public double Smoothing { get; init; } = 1;

    /// <summary>Whether automatic mode may work in 32 bits. Exact data forbid it.</summary>
    public bool AllowsSingle { get; init; }

    public bool HasMomentum => Method != Sbhm.Method.Sgd;

    /// <summary>Skipping and the a priori rule belong to the paper's recurrence, so they select it too.</summary>
    public bool IsAutomatic => this is { Step: null, SkipTau: null, Stop: not APriori };

    /// <summary>Whether the choices make sense only for steps on the caller's own rows or blocks.</summary>
    public bool FixesRows => Sampling is not null || HasBlocks || !HasMomentum;

    public Sbhm.Method MethodOf(int column) => ColumnMethods.IsEmpty ? Method : ColumnMethods[column];
}
