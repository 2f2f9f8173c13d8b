namespace Sbhm.Engine.Data;

internal enum NoiseKind
{
    Std = 1,
    Bound = 2,
    Norm = 3,
}
