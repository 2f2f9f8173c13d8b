"""Counts the bad answers and the needless cautions on problems that are drawn at random."""

from __future__ import annotations

import argparse
from collections.abc import Iterator

import numpy as np

from random_problems import TIDY_NOISES, cases
from untidy_scoreboard import Score, score_of


def scores(count: int, seed: int) -> Iterator[tuple[str, Score]]:
    """Each with the kind of its noise."""
    return ((noise, score_of(case, case.A)) for case, (_, _, noise) in cases(count, seed))


def mean_ratio(found: list[Score]) -> float:
    """Geometric. The floor keeps an exact answer from outweighing the rest."""
    return float(np.exp(np.mean([np.log(max(score.error / max(score.reference, 1e-6), 0.01)) for score in found])))


def show(title: str, found: list[tuple[str, Score]]) -> None:
    every = [score for _, score in found]
    bad, silent = np.mean([(score.is_bad, score.is_bad and not score.cautions) for score in every], axis=0)
    doubted = [bool(score.cautions) for noise, score in found if noise in TIDY_NOISES and not score.is_bad]
    needless = f"{np.mean(doubted):.1%}" if doubted else ""
    print(f"| {title} | {len(every)} | {bad:.1%} | {silent:.1%} | {needless} | {mean_ratio(every):.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=100, help="the defaults were chosen on seeds below 10")
    arguments = parser.parse_args()
    found = list(scores(arguments.count, arguments.seed))
    print("| Noise | Cases | Bad | Bad, no caution | Good, with a needless caution | Mean error ratio |")
    print("|---|---|---|---|---|---|")
    for kind in sorted({noise for noise, _ in found}):
        show(kind, [pair for pair in found if pair[0] == kind])
    show("**All**", found)


if __name__ == "__main__":
    main()
