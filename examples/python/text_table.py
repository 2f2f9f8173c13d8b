"""Reads a table of numbers as instruments and spreadsheets save it."""

from __future__ import annotations

import codecs
import io
import re
from pathlib import Path

import numpy as np
import pandas
from numpy.typing import NDArray

# Between cells, in the order in which they are tried. With any but a comma, a comma is the decimal mark.
_SEPARATORS = (";", "\t", ",", r"\s+")
_NUMBER = r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?"
_SHEET_ERROR = r"#(N/A|DIV/0!|NAME\?|NULL!|NUM!|REF!|VALUE!)"
_MISSING = rf"(?i:[-+]?(nan|inf(inity)?)|n/?a|null|none|-+|{_SHEET_ERROR})"
_COMMA_IN_A_CELL = r'"[^",]*\d,\d[^"]*"|\d,\d.*[;\t]|[;\t].*\d,\d'


def read_table(path: Path, columns: int | None = None) -> NDArray[np.float64]:
    """Titles and headers before the first row of numbers are passed over. After it, all must be finite numbers."""
    raw = path.read_bytes()
    is_wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    lines = [re.split(rf"(?!{_SHEET_ERROR})#", line)[0].strip(" ") for line in text.splitlines()]
    numbered = [(number, line) for number, line in enumerate(lines, start=1) if line.strip('",;\t ')]
    first = next((at for at, (_, line) in enumerate(numbered) if _is_row(line)), None)
    if first is None:
        raise ValueError("has no row of numbers")
    while first > 0 and _is_spoilt_row(numbered[first - 1][1], numbered[first][1]):
        first -= 1
    numbers, rows = zip(*numbered[first:])
    if _may_number_columns(rows):
        raise ValueError(
            f"line {numbers[0]} may be data or only number the columns: {rows[0][:60]!r}; "
            "put # before it, or write its numbers with a decimal point"
        )
    if all(any(re.search(pattern, row) for row in rows) for pattern in (r"\d\.\d", _COMMA_IN_A_CELL)):
        raise ValueError("has both points and commas within numbers; save it without thousands separators")
    tables = [_parse(rows, separator) for separator in _SEPARATORS]
    for table in tables:
        if table.shape[1] > 2 and np.isfinite(table[:, :-1]).all() and np.isnan(table[:, -1]).all():
            raise ValueError(f"column {table.shape[1]} holds no numbers; remove it, or begin each remark with #")
    table = min(tables, key=lambda table: (columns not in (None, table.shape[1]), np.mean(~np.isfinite(table))))
    if table.shape[1] != (columns or table.shape[1]):
        raise ValueError(f"line {numbers[0]} does not have {columns} columns: {rows[0][:60]!r}")
    for bad in np.flatnonzero(~np.isfinite(table).all(axis=1)):
        raise ValueError(f"line {numbers[bad]} is not {table.shape[1]} finite numbers: {rows[bad][:60]!r}")
    return table


def _cells(line: str) -> list[str]:
    return re.findall(r'[^,;"\s]+', line)


def _is_row(line: str) -> bool:
    """A lone number is more likely a count or a date in a title."""
    cells = _cells(line)
    return len(cells) > 1 and all(re.fullmatch(_NUMBER, cell) for cell in cells[:2])


def _is_spoilt_row(line: str, row: str) -> bool:
    """A line that has a gap or a word among its numbers must not pass for a header."""
    cells = _cells(line)
    has_gaps = all(re.fullmatch(f"{_NUMBER}|{_MISSING}", cell) for cell in cells) and set(cells) != {"-"}
    is_divided = len(cells) > 1 or bool(re.search(r"[,;\t]", line))
    starts_alike = bool(re.match(rf'"?{_NUMBER}"?[,;\t]', line))
    return (starts_alike or (has_gaps and is_divided)) and all(line.count(mark) == row.count(mark) for mark in ";\t")


def _may_number_columns(rows: tuple[str, ...]) -> bool:
    cells = _cells(rows[0])
    counts_up = any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))
    return counts_up and len(rows) > 1


def _parse(rows: tuple[str, ...], separator: str) -> NDArray[np.float64]:
    """NaN stands for what is not a number."""
    width = max(len(re.split(separator, row)) for row in rows)
    text = io.StringIO("\n".join(rows))
    cells = pandas.read_csv(text, sep=separator, names=range(width), dtype=str, skipinitialspace=True, na_filter=False)
    used = cells.loc[:, (cells.iloc[0] != "") | (cells != "").any()]
    texts = pandas.Series(used.to_numpy().ravel()).str.replace(",", ".").str.replace("[dD]", "e", regex=True)
    values = pandas.to_numeric(texts, errors="coerce")
    return np.array(values, float).reshape(used.shape)
