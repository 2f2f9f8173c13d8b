"""The progress bar."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any

from . import _abi
from ._link import Link

_PHASES = {code: name.replace("set_up", "set-up").replace("_", " ") for name, code in _abi.PHASES.items()}


def new_bar(**style: object) -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError("progress: needs tqdm; install sbhm[progress]") from error
    return tqdm(desc="sbhm", **style)


@contextmanager
def showing_progress(link: Link, is_wanted: bool, leaves_bar: bool = True) -> Iterator[None]:
    """Counts steps, or the finished problems where there are many and their steps are not known beforehand."""
    if not is_wanted or link.on_progress:
        yield
        return

    # With miniters at zero it is drawn also while nothing is counted, and the spinner then shows that work goes on.
    with new_bar(unit="step", unit_scale=True, miniters=0, leave=leaves_bar) as bar:
        spinner, shown = cycle("|/-\\"), [-1]

        def update(progress: _abi.Sized) -> None:
            if progress.planned_steps < 0 and progress.total > 1:
                bar.total, bar.unit, done = progress.total, "problem", progress.finished
            else:
                bar.total, bar.unit, done = max(progress.planned_steps, 0) or None, "step", progress.steps
            bar.set_description(f"sbhm {next(spinner)} {_PHASES[progress.phase]}", refresh=shown != [progress.phase])
            shown[0] = progress.phase
            bar.update(done - bar.n)

        link.on_progress = update
        try:
            yield
            bar.set_description("sbhm", refresh=False)
        finally:
            link.on_progress = None
