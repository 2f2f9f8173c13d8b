namespace Sbhm.Engine.Automatic.Stops;

/// <summary>A stated noise level is believed only while the residual bears it out.</summary>
internal static class RefutedNoise
{
    // A noise level is well measured on this share of the rows. With fewer left, the fit has bent it.
    private const double TellingDofShare = 0.1;

    /// <summary>Whether the point that cross-validation rates best shows clearly more noise than was stated.</summary>
    public static bool Shows(in PathPoint blind, in DataSummary data) =>
        blind.Residual <= data.MostNoise
        && blind.ResidualDof >= Math.Max(Chance.FewestResidualDof, TellingDofShare * data.Rows)
        && blind.Variance * data.Rows > Chance.Plausible(blind.ResidualDof, data.Noise!.Value);
}
