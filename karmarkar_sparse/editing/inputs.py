"""The numbers and the matrices that an edit is given, checked and copied."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from karmarkar_sparse._ext.editing.entries import unpack
from karmarkar_sparse.core import validation
from karmarkar_sparse.core.arrays import Floats, Indices

NO_INDICES: Indices = np.empty(0, np.int32)


class Entries(NamedTuple):
    rows: Indices
    cols: Indices
    values: Floats


def numbers(name: str, given: object, count: int, finite: bool) -> float | Floats:
    """One number for all, or `count` of them. A good float is passed on as it is, which keeps single edits quick."""
    if isinstance(given, float) and (math.isfinite(given) or not (finite or math.isnan(given))):
        return given
    return validation.to_checked_vector(name, given, count, finite)


def new_lines(A: Any, length: int, are_rows: bool, *vectors: object) -> tuple[int, Entries]:
    """How many rows or columns `A` holds, and its entries. Without `A`, the vectors' lengths say how many."""
    if A is None or (isinstance(A, list) and not A):
        count = max((len(vector) for vector in vectors if np.ndim(vector)), default=int(A is None))  # type: ignore
        if A is None or not (count and length):
            return count, Entries(NO_INDICES, NO_INDICES, np.empty(0))
    shape, entries = _sparse_entries(A) if sp.issparse(A) or hasattr(A, "columns") else _dense_entries(A)
    if len(shape) == 1:
        shape, entries = ((1, *shape), entries) if are_rows else ((*shape, 1), _transposed(entries))
    count, found = shape if are_rows else shape[::-1]
    if found != length:
        raise ValueError(f"A has shape {shape}, but the model has {length} {'columns' if are_rows else 'rows'}")
    return count, entries


def _transposed(entries: Entries) -> Entries:
    return Entries(entries.cols, entries.rows, entries.values)


def _dense_entries(A: object) -> tuple[tuple[int, ...], Entries]:
    """A vector's entries are those of one row."""
    dense = validation.to_floats("A", A)
    if dense.ndim not in (1, 2):
        raise ValueError(f"A must have one or two dimensions, but has shape {dense.shape}")
    table = dense[None] if dense.ndim == 1 else dense
    rows, cols = table.nonzero()
    values = table[rows, cols]
    if not np.isfinite(values).all():
        validation.require_finite_entries("A", sp.csc_array(table))
    return dense.shape, Entries(rows.astype(np.int32), cols.astype(np.int32), values)


def _sparse_entries(A: Any) -> tuple[tuple[int, ...], Entries]:
    if sp.issparse(A) and A.format in ("csr", "csc") and (entries := _canonical_entries(A)) is not None:
        return A.shape, entries
    matrix = validation.to_matrix("A", A, 0)
    validation.require_finite_entries("A", matrix)
    triplets = matrix.tocoo()
    return A.shape, Entries(triplets.row.astype(np.int32), triplets.col.astype(np.int32), triplets.data)


def _canonical_entries(A: Any) -> Entries | None:
    """The short way, since building one SciPy matrix can cost more than the solve that follows."""
    shape = A.shape if A.ndim == 2 else (1, *A.shape)
    by_rows = A.format == "csr"
    lines, length = shape if by_rows else shape[::-1]
    try:
        start, index = (np.require(array, None, ("C", "A")) for array in (A.indptr, A.indices))
        if start.dtype == index.dtype == np.int64:  # an index out of range stays out of range
            start, index = (array.clip(-1, 2**31 - 1).astype(np.int32) for array in (start, index))
        found = unpack(start, index, np.require(A.data, None, ("C", "A")), lines, length)
    except (TypeError, ValueError, OverflowError):
        return None
    return found and (Entries(*found) if by_rows else _transposed(Entries(*found)))
