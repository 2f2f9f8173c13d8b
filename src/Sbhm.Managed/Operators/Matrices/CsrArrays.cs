namespace Sbhm.Engine.Operators.Matrices;

internal readonly record struct CsrArrays(
    Borrowed Values, ScalarType Type, Borrowed Indices, Borrowed RowPointers, bool HasWideIndices, long Count)
{
    /// <summary>Whether they are really those of the transpose.</summary>
    public bool IsByColumns { get; init; }
}
