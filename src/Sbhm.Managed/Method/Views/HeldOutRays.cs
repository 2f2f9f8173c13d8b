using System.Numerics;

namespace Sbhm.Engine.Method.Views;

/// <summary>
/// Rays that are drawn at random and kept out of the fit, so that their error shows how well it predicts.
/// </summary>
internal sealed class HeldOutRays<T>
    where T : unmanaged, INumber<T>
{
    // Every line of every view takes a stretch of one pattern, from one of so many places.
    private const int Places = 4096;

    private readonly Buffer<T> kept;
    private readonly int detectors;

    public HeldOutRays(ViewSystem<T> system, int every, Arena arena)
    {
        var (generator, all) = (new Generator(5), system.Detector.Views * system.Detector.Lines);
        (detectors, kept) = (system.Detector.Detectors, arena.New<T>(Places + system.Detector.Detectors));
        kept.Span.Fill(T.One);
        for (int first = 0; first + every <= kept.Length; first += every)
        {
            kept[first + generator.Below(every)] = T.Zero;
        }

        for (int row = 0; row < all; row++)
        {
            var pattern = Kept(row);
            for (int at = 0; pattern[at..].IndexOf(T.Zero) is >= 0 and int next; at += next + 1)
            {
                Count += system.Weights.IsEmpty || system.Weights[row][at + next] > T.Zero ? 1 : 0;
            }
        }
    }

    /// <summary>Of those that have a weight.</summary>
    public int Count { get; }

    /// <summary>For one line of one view: 0 for a ray that is held out, and 1 for the others.</summary>
    public ReadOnlySpan<T> Kept(int row)
    {
        uint mixed = (uint)row * 0x9E3779B1;
        return kept.Span.Slice((int)(((mixed ^ (mixed >> 15)) * 0x85EBCA6B >> 16) % Places), detectors);
    }
}
