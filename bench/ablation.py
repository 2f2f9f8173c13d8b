"""Switches each rule of automatic mode off in turn, and prints what the scoreboards lose. Run `make ablation`."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import random_problems
import untidy_problems as untidy
from random_scoreboard import mean_ratio
from untidy_scoreboard import Score, score_of

SOURCE = Path(__file__).resolve().parents[1] / "src/Sbhm.Managed"


def rules() -> list[str]:
    text = "".join(path.read_text() for path in SOURCE.rglob("*.cs"))
    switched = re.findall(r'Ablation\.Keeps\((?:nameof\((?:\w+\.)?|")(\w+)', text)
    return sorted({*switched, *re.findall(r"(\w+)\(\) : CautionRule", text)})


def cases(count: int) -> Iterator[tuple[untidy.Case, object, bool]]:
    """Each with its A, and whether it is tidy."""
    for case, (_, _, noise) in random_problems.cases(count, 0):
        yield case, case.A, noise in random_problems.TIDY_NOISES
    for name in *untidy.FAMILIES, *untidy.HELD_OUT, *untidy.AMBIGUOUS, *untidy.TIDY:
        # Those would take as long as all the others.
        if not name.startswith("total variation"):
            yield from ((case, A, name in untidy.TIDY) for case, A in untidy.cases(name, count // 60))


def solve_all(rule: str, count: int, references: list[float]) -> list[tuple[Score, bool]]:
    os.environ["SBHM_WITHOUT"] = rule
    known = iter(references)
    return [(score_of(case, A, next(known, None)), is_tidy) for case, A, is_tidy in cases(count)]


def in_a_new_engine(rule: str, count: int, references: list[float]) -> list[tuple[Score, bool]]:
    """The engine copies the environment as it starts, which is at the first solve."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(solve_all, rule, count, references).result()


def show(rule: str, found: list[tuple[Score, bool]], every: list[tuple[Score, bool]]) -> None:
    bad = [score for score, _ in found if score.is_bad]
    needless = sum(is_tidy and not score.is_bad and bool(score.cautions) for score, is_tidy in found)
    changed = sum(replace(a, seconds=0) != replace(b, seconds=0) for (a, _), (b, _) in zip(found, every))
    counts = changed, len(bad), sum(not score.cautions for score in bad), needless
    print(f"| {rule} | {' | '.join(map(str, counts))} | {mean_ratio([score for score, _ in found]):.3f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="*", default=rules())
    parser.add_argument("--count", type=int, default=1000, help="random problems; the untidy ones grow with it")
    arguments = parser.parse_args()
    every = in_a_new_engine("", arguments.count, [])
    references = [score.reference for score, _ in every]
    print(f"| Without | Changed, of {len(every)} | Bad | Bad, no caution | Needless cautions | Mean error ratio |")
    print("|---|---|---|---|---|---|")
    show("nothing", every, every)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = pool.map(lambda rule: in_a_new_engine(rule, arguments.count, references), arguments.rules)
        for rule, found in zip(arguments.rules, results):
            show(rule, found, every)


if __name__ == "__main__":
    main()
