"""Hands NumPy arrays and SciPy sparse matrices to the engine, borrowed wherever that is possible."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import _abi, _arrays
from ._bridge import check, library
from ._link import Link


def open_dense(A: object, link: Link) -> bool:
    """Makes the link's operator, and says whether it is complex."""
    matrix = _arrays.readable(_arrays.numeric(A, "A"), single_too=True)
    if matrix.ndim != 2:
        raise ValueError(f"A: must be a matrix, but has shape {matrix.shape}")
    check(library.sbhm_operator_dense(_arrays.describe(matrix, "A", link), link.operator))
    return matrix.dtype.kind == "c"


def open_sparse(A: Any, link: Link) -> bool:
    if len(A.shape) != 2:
        raise ValueError(f"A: must be a matrix, but has shape {A.shape}")
    csr, by_columns = A if A.format in ("csr", "csc") else _checked_copy(A).tocsr(), A.format == "csc"
    lines, name = (csr.shape[1], "column") if by_columns else (csr.shape[0], "row")
    if len(csr.indptr) != lines + 1:
        raise ValueError(f"A: has {len(csr.indptr)} {name} pointers for {lines} {name}s")
    index_type = np.int32 if csr.indices.dtype == csr.indptr.dtype == np.int32 else np.int64
    values = np.ascontiguousarray(_arrays.readable(_arrays.numeric(csr.data, "A"), single_too=True))
    description = _abi.struct("csr")(
        rows=csr.shape[0],
        columns=csr.shape[1],
        count=min(len(values), len(csr.indices)),
        values=_arrays.address(values, link),
        type=_arrays.type_code(values),
        indices=_arrays.vector(csr.indices, "A", index_type, link, allow_empty=True)[0],
        row_pointers=_arrays.vector(csr.indptr, "A", index_type, link)[0],
        index_bits=32 if index_type is np.int32 else 64,
        by_columns=by_columns,
    )
    check(library.sbhm_operator_sparse(description, link.operator))
    return values.dtype.kind == "c"


def _checked_copy(A: Any) -> Any:
    """SciPy's conversions trust the indices, and its checks may change the matrix."""
    try:
        copy = A.copy()
        if hasattr(copy, "check_format"):
            copy.check_format(full_check=True)
    except ValueError as error:
        raise ValueError(f"A: {error}") from None
    return copy
