namespace Sbhm.Engine.Method.Forms;

/// <summary>How a step reaches A_i, y_i and ∇R*, for as many problems as R has lanes.</summary>
internal interface IForm<R> where R : unmanaged, ILanes<R>
{
    /// <summary>
    /// Gets ready for some steps from n to the end. It may pass over those that it knows are skipped.
    /// </summary>
    (long From, long Until) Prepare(long n, long end);

    /// <summary>Finds and keeps r = A_i ∇R*(z + c·v) − y_i. The next block is a hint for prefetching.</summary>
    Misfit<R> Residual(long n, int i, int next, double c);

    /// <summary>With g = η A_i* W r, sets z −= g and v += γ·g. It does all of that or, if it throws, none.</summary>
    void Update(int i, R eta, double gamma);

    /// <summary>Carries out an update that was put off.</summary>
    void Flush();
}

/// <summary>A form that reads A's rows, and keeps z and v in doubles.</summary>
internal interface IRowsForm<R> : IForm<R>
    where R : unmanaged, ILanes<R>
{
    Layout Layout { get; }

    /// <summary>Writes the residuals of all rows. False leaves that to a product with the whole x.</summary>
    bool TryEvaluate(double c);
}

/// <summary>The size of one block's residual.</summary>
/// <param name="SquaredNorm">‖r‖².</param>
/// <param name="ShareOfWhole">Weighted so that those of a sweep add up to about the squared residual of all.</param>
internal readonly record struct Misfit<R>(R SquaredNorm, R ShareOfWhole);
