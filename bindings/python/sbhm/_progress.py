"""The progress bar."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from . import _abi
from ._link import Link


def new_bar(**style: object) -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError("progress: needs tqdm; install sbhm[progress]") from error
    return tqdm(desc="sbhm", **style)


@contextmanager
def showing_progress(link: Link, is_wanted: bool) -> Iterator[None]:
    """Counts steps, or the finished problems where there are many and their steps are not known beforehand."""
    if not is_wanted or link.on_progress:
        yield
        return

    with new_bar(unit="step", unit_scale=True) as bar:

        def update(progress: _abi.Sized) -> None:
            if progress.planned_steps < 0 and progress.total > 1:
                bar.total, bar.unit, done = progress.total, "problem", progress.finished
            else:
                bar.total, bar.unit, done = max(progress.planned_steps, 0) or None, "step", progress.steps
            bar.update(done - bar.n)

        link.on_progress = update
        try:
            yield
        finally:
            link.on_progress = None
