namespace Sbhm.Engine.Kernels;

/// <summary>A choice that the compiler makes, so that one loop body serves several kernels without a branch.</summary>
internal interface ISwitch
{
    static abstract bool IsOn { get; }
}

internal readonly struct On : ISwitch
{
    public static bool IsOn => true;
}

internal readonly struct Off : ISwitch
{
    public static bool IsOn => false;
}
