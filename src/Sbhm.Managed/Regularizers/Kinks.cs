namespace Sbhm.Engine.Regularizers;

/// <summary>
/// A ∇R* of one entry that has the slope 1 either between two points or outside them, and 0 elsewhere.
/// </summary>
internal readonly record struct Kinks(double Low, double High, bool MovesBetween)
{
    [MethodImpl(AggressiveInlining)]
    public double Map(double xi) => MovesBetween ? Clamp(xi) : xi - Clamp(xi);

    /// <summary>The nearest value that x can take.</summary>
    public double Confine(double x) => MovesBetween ? Clamp(x) : x;

    [MethodImpl(AggressiveInlining)]
    public bool Moves(double xi) => MovesBetween ? xi > Low & xi < High : xi < Low | xi > High;

    public bool IsAt(double xi) => xi == Low || xi == High;

    /// <summary>Whether x changes as ξ leaves a kink in this direction.</summary>
    public bool Leaves(double xi, double direction) =>
        direction != 0 && Moves(direction > 0 ? Math.BitIncrement(xi) : Math.BitDecrement(xi));

    [MethodImpl(AggressiveInlining)]
    private double Clamp(double value) => double.MinNative(High, double.MaxNative(Low, value));
}
