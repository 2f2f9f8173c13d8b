namespace Sbhm;

/// <summary>The way to x.</summary>
public enum Method
{
    /// <summary>The stochastic heavy ball.</summary>
    HeavyBall = 0,

    /// <summary>Stochastic gradient descent: no momentum.</summary>
    Sgd = 1,

    /// <summary>Whichever suits the problem. A result names the one that ran.</summary>
    Automatic = 2,

    /// <summary>A filter of the singular values, within the space that LSQR builds. It takes no prior.</summary>
    Krylov = 3,

    /// <summary>Newton steps on the unknowns that are off their bounds. It takes bounds or the elastic net.</summary>
    ActiveSet = 4,
}
