namespace Sbhm.Engine.Kernels;

/// <summary>
/// The iterate in lazy form, ξ = z + c·v, for as many problems as R has lanes. A step touches only its row's columns.
/// </summary>
internal interface IRowState<R> where R : unmanaged, ILanes<R>
{
    Layout Layout { get; }

    /// <summary>⟨row, ∇R*(z + c·v)⟩.</summary>
    R Dot(in Row row, double c);

    /// <summary>
    /// With g = amount·row/w: z -= g and v += gain·g. It may be put off until the next call, so the row must outlive
    /// one more read.
    /// </summary>
    void Update(in Row row, R amount, double gain);

    /// <summary>Carries out an update that was put off.</summary>
    void Flush();
}
