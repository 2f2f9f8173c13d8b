namespace Sbhm.Engine.Regularizers;

/// <summary>What a regularizer makes of complex data.</summary>
internal enum ComplexData
{
    MakesUnknownsReal,
    NeedsRealUnknowns,
    AllowsComplexUnknowns,
}
