"""A result in words, from its fields alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ._results import Result


def brief(result: Result) -> str:
    lines = [f"  {name}: {text}" for name, text in _fields(result).items() if text]
    return "\n".join(["<sbhm.Result; see summary() and plot()", *lines]) + ">"


def from_fields(result: Result) -> str:
    """For a result that has no summary of the engine's: one from an early release, or one joined from chunks."""
    settings = result.settings
    fields = _fields(result) | {"beta": _range(settings.beta), "length": _range(settings.length)}
    fields |= {caution: caution.text for caution in _cautions(result)}
    return "\n".join(f"{name.replace('_', ' ').capitalize():15} {text}" for name, text in fields.items() if text)


def _fields(result: Result) -> dict[str, str]:
    return {
        "x": f"{result.x.dtype} of shape {result.x.shape}",
        "method": "" if result.method is None else _counts(np.ravel(result.method), np.ndim(result.method) > 0),
        "stop_reason": _counts(np.ravel(result.stop_reason), np.ndim(result.stop_reason) > 0),
        "epochs": _range(result.epochs),
        "residual_norm": _range(result.residual_norm),
        "noise_estimate": _range(result.noise_estimate),
        "outliers": "" if result.outliers is None else str(np.count_nonzero(result.outliers)),
        "cautions": _counts(_cautions(result), not isinstance(result.cautions, tuple)) or "none",
    }


def _cautions(result: Result) -> list[Any]:
    cautions = result.cautions
    return list(cautions) if isinstance(cautions, tuple) else [caution for own in cautions for caution in own]


def _counts(names: Iterable[Any], is_batch: bool) -> str:
    return ", ".join(f"{name} ({count})" if is_batch else str(name) for name, count in Counter(names).items())


def _range(values: Any) -> str:
    known = np.ravel(values)[np.isfinite(np.ravel(values))]
    return " to ".join(dict.fromkeys(f"{end:.4g}" for end in (known.min(), known.max()))) if known.size else ""
