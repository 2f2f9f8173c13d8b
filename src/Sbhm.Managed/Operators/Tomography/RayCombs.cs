using System.Numerics;

namespace Sbhm.Engine.Operators.Tomography;

/// <summary>One view's rays as <see cref="ViewBackProjection{T, TFan}"/> takes them.</summary>
/// <param name="Combs">Those of all rays, then those of every <paramref name="Phases"/>-th; either may be
/// missing.</param>
/// <param name="Phases">How many combs share the rays out where they are densest.</param>
/// <param name="Extent">Of the teeth and their margins.</param>
/// <param name="Steepness">Of each tooth of a fan, negated.</param>
internal readonly record struct CombedView<T>(Buffer<Comb> Combs, int Phases, int Extent, Buffer<T> Steepness)
    where T : unmanaged
{
    /// <summary>Puts a value for each ray onto its teeth. The margins must be zero.</summary>
    public void Spread(ReadOnlySpan<T> rays, Span<T> teeth)
    {
        int phase = 0;
        foreach (ref readonly var comb in Combs.Span)
        {
            var own = teeth.Slice(comb.Start, comb.Teeth);
            if (comb.IsFar)
            {
                rays.CopyTo(own);
                continue;
            }

            for (int tooth = 0, ray = phase++; tooth < own.Length; tooth++, ray += Phases)
            {
                own[tooth] = rays[ray];
            }
        }
    }
}

internal static class RayCombs<T>
    where T : unmanaged, INumber<T>
{
    public static Buffer<CombedView<T>> Of(ScanGeometry scan, Arena arena, Poller poller)
    {
        using var temporary = new Arena();
        var (views, combs) = (arena.New<CombedView<T>>(scan.Views), new NativeList<Comb>(temporary));
        var rays = temporary.New<T>(scan.Detectors);
        long tally = 0;
        for (int view = 0; view < scan.Views; view++)
        {
            var ((lateral, depth), least) = (scan.Coordinates(view), scan.Least(view));
            int phases = Math.Max(1, (int)Math.Ceiling(1 / (least.Depth * least.Steepness))), extent = Comb.Margin;
            double split = phases == 1 ? 0 : 1 / least.Steepness;
            void Add(int phase, int every)
            {
                int teeth = (scan.Detectors - phase + every - 1) / every;
                double unit = every * (scan.IsFan ? 1 : scan.Pitch);
                Affine scaled = new(lateral.AtZero / unit, lateral.PerColumn / unit, lateral.PerRow / unit);
                double shift = (scan.Center - phase) / every;
                combs.Add(new(extent, teeth, shift, scaled, depth, least.Steepness * unit, split, IsFar: every == 1));
                extent += ((teeth + 15) & ~15) + Comb.Margin;
            }

            combs.Clear();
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
                new(arena.Copy<Comb>(combs.Span), phases, extent, scan.IsFan ? arena.New<T>(extent) : default);
            if (scan.IsFan)
            {
                FillSteepness(scan, view, views[view], rays);
            }

            poller.Count(ref tally, 10L * rays.Length);
        }

        return views;
    }

    private static void FillSteepness(ScanGeometry scan, int view, in CombedView<T> combed, Span<T> rays)
    {
        for (int detector = 0; detector < rays.Length; detector++)
        {
            rays[detector] = T.CreateTruncating(-scan.Steepness(view, scan.SlopeOf(detector)));
        }

        combed.Spread(rays, combed.Steepness);
        foreach (var comb in combed.Combs.Span)
        {
            var own = combed.Steepness.Span.Slice(comb.Start, comb.Teeth);
            Lines<T>.AddScaled(own, T.CreateTruncating(comb.IsFar ? 0 : combed.Phases - 1), own);
        }
    }
}
