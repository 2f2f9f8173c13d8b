using System.Numerics;

namespace Sbhm.Engine.Operators.Tomography;

/// <summary>One view's rays as <see cref="ViewBackProjection{T, TFan}"/> takes them.</summary>
/// <param name="Subsets">Those of all rays, then those of every <paramref name="Phases"/>-th; either may be
/// missing.</param>
/// <param name="Phases">How many subsets share the rays out where they are densest.</param>
/// <param name="Extent">Of the rays and their margins.</param>
/// <param name="Steepness">Of each ray of a fan, negated.</param>
internal readonly record struct ViewSubsets<T>(Buffer<RaySubset> Subsets, int Phases, int Extent, Buffer<T> Steepness)
    where T : unmanaged
{
    /// <summary>Puts a value for each ray into its subsets. The margins must be zero.</summary>
    public void Spread(ReadOnlySpan<T> rays, Span<T> members)
    {
        int phase = 0;
        foreach (ref readonly var subset in Subsets.Span)
        {
            var own = members.Slice(subset.Start, subset.Rays);
            if (subset.IsFar)
            {
                rays.CopyTo(own);
                continue;
            }

            for (int member = 0, ray = phase++; member < own.Length; member++, ray += Phases)
            {
                own[member] = rays[ray];
            }
        }
    }
}

internal static class RaySubsets<T>
    where T : unmanaged, INumber<T>
{
    public static Buffer<ViewSubsets<T>> Of(ScanGeometry scan, Arena arena, Poller poller)
    {
        using var temporary = new Arena();
        var (views, subsets) = (arena.New<ViewSubsets<T>>(scan.Views), new NativeList<RaySubset>(temporary));
        var rays = temporary.New<T>(scan.Detectors);
        long tally = 0;
        for (int view = 0; view < scan.Views; view++)
        {
            var ((lateral, depth), least) = (scan.Coordinates(view), scan.Least(view));
            int phases = Math.Max(1, (int)Math.Ceiling(1 / (least.Depth * least.Steepness))), extent = RaySubset.Margin;
            double split = phases == 1 ? 0 : 1 / least.Steepness;
            void Add(int phase, int every)
            {
                int members = (scan.Detectors - phase + every - 1) / every;
                double unit = every * (scan.IsFan ? 1 : scan.Pitch);
                Affine scaled = new(lateral.AtZero / unit, lateral.PerColumn / unit, lateral.PerRow / unit);
                double shift = (scan.Center - phase) / every;
                subsets.Add(new(extent, members, shift, scaled, depth, least.Steepness * unit, split,
                    IsFar: every == 1));
                extent += ((members + 15) & ~15) + RaySubset.Margin;
            }

            subsets.Clear();
            if (phases == 1 || (scan.IsFan && 2 * scan.Pitch - least.Depth > split))
            {
                Add(0, 1);
            }
            else
            {
                split = double.PositiveInfinity;
            }

            for (int phase = 0; phases > 1 && phase < Math.Min(phases, scan.Detectors); phase++)
            {
                Add(phase, phases);
            }

            views[view] =
                new(arena.Copy<RaySubset>(subsets.Span), phases, extent, scan.IsFan ? arena.New<T>(extent) : default);
            if (scan.IsFan)
            {
                FillSteepness(scan, view, views[view], rays);
            }

            poller.Count(ref tally, 10L * rays.Length);
        }

        return views;
    }

    private static void FillSteepness(ScanGeometry scan, int view, in ViewSubsets<T> split, Span<T> rays)
    {
        for (int detector = 0; detector < rays.Length; detector++)
        {
            rays[detector] = T.CreateTruncating(-scan.Steepness(view, scan.SlopeOf(detector)));
        }

        split.Spread(rays, split.Steepness);
        foreach (var subset in split.Subsets.Span)
        {
            var own = split.Steepness.Span.Slice(subset.Start, subset.Rays);
            Lines<T>.AddScaled(own, T.CreateTruncating(subset.IsFar ? 0 : split.Phases - 1), own);
        }
    }
}
