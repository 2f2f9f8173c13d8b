namespace Sbhm.Engine.Method;

/// <summary>A vector of scratch that is made when it is needed, so that a large one can be given back.</summary>
internal sealed class Workspace(int length, Arena owner)
{
    private readonly Arena memory = owner.NewPart();
    private Buffer<double> values;

    public Buffer<double> Values => values.IsEmpty ? values = memory.New<double>(length) : values;

    /// <summary>What has been handed out is then no longer valid.</summary>
    public void Free()
    {
        values = default;
        memory.Clear();
    }
}
