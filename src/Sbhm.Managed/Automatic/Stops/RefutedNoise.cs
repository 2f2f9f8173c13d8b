namespace Sbhm.Engine.Automatic.Stops;

/// <summary>A stated noise level is believed only while the residual bears it out.</summary>
internal static class RefutedNoise
{
    /// <summary>Whether the point that cross-validation rates best shows clearly more noise than was stated.</summary>
    public static bool Shows(in PathPoint blind, in DataSummary data) =>
        Ablation.Keeps(nameof(RefutedNoise)) && blind.Residual <= data.MostNoise
        && blind.ResidualDof >= Math.Max(Chance.FewestResidualDof, PathFacts.TellingShare * data.Rows)
        && blind.Variance * data.Rows > Chance.Plausible(blind.ResidualDof, data.Noise!.Value);
}
