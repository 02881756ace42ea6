"""From whatever array a user passes to float64 arrays of our own.

SciPy's compiled routines trust a sparse matrix's indices, so these are checked with NumPy first.
"""

from itertools import chain
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from karmarkar_sparse._ext.core import assembly, intake
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import Matrix

# Rows and columns together are numbered in signed 32 bits, and twice a number must fit too: heaps, growing lists and
# the readers' half-empty hash tables all double one.
MOST_VARIABLES = 2**30 - 1
Integers = NDArray[np.integer[Any]]


def to_floats(name: str, given: object) -> Floats:
    """The values as float64, in the given shape. May share memory with `given`."""
    if given is None:
        raise ValueError(f"{name} must hold numbers, not None")
    try:
        array = np.asarray(given)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} is not a rectangular array of numbers: {error}") from None
    if array.dtype == np.float64:
        # On Windows and Apple's processors a long double equals a double, but compiled code tells them apart.
        values = array if array.dtype.char == "d" else array.view(np.float64)
    elif array.dtype.kind == "O":
        values = _objects_to_floats(name, array)
    elif array.dtype.kind in "biuf":
        with np.errstate(over="ignore"):
            values = array.astype(np.float64, copy=False)
    else:
        raise ValueError(f"{name} must hold real numbers, not {array.dtype.name}")
    require_unmasked(name, given)
    if values.ndim == 2 and isinstance(given, list | tuple):
        for i, row in enumerate(given):
            require_unmasked(name, row, i)
    return values


def require_unmasked(name: str, given: object, *place: int) -> None:
    mask = getattr(given, "mask", None)
    if mask is not None and isinstance(mask, np.ndarray | np.bool_) and mask.any():
        raise ValueError(f"{_entry(name, (*place, *np.argwhere(mask)[0]))} is masked")


def to_scalar(name: str, given: object) -> float:
    values = to_floats(name, given)
    if values.size != 1:
        raise ValueError(f"{name} must be one number, but has shape {values.shape}")
    return float(values.item())


def to_flag(name: str, given: object) -> bool:
    if not isinstance(given, int | np.bool_ | np.integer) or given not in (0, 1):
        raise ValueError(f"{name} must be True or False, not {given!r}")
    return bool(given)


def to_vector(name: str, given: object, size: int) -> Floats:
    """A new one-dimensional array. Only a scalar is made to fit `size`."""
    values = to_floats(name, to_matrix(name, given, size).toarray() if _is_sparse_vector(given) else given)
    if values.ndim == 0:
        return np.full(size, values)
    if values.ndim > 2 or (values.ndim == 2 and 1 not in values.shape):
        raise ValueError(f"{name} must be one-dimensional, but has shape {values.shape}")
    return values.flatten()


def to_checked_vector(name: str, given: object, size: int, finite: bool = True) -> Floats:
    """A new array of just that size. Bounds need not be `finite`, but nothing may be NaN."""
    vector = to_vector(name, given, size)
    if len(vector) != size:
        raise ValueError(f"{name} has {len(vector)} entries, but needs {size}")
    (require_finite if finite else require_no_nan)(name, vector)
    return vector


def to_matrix(name: str, given: Any, cols: int) -> sp.csc_array:
    """A new matrix with sorted indices, repeats summed and no stored zero. `[]` has no row and `cols` columns."""
    if sp.issparse(given):
        matrix = _from_sparse(name, given)
    elif _is_sparse_frame(given):
        matrix = _from_sparse(name, given.sparse.to_coo())
    else:
        dense = to_floats(name, given)
        if dense.shape == (0,):
            dense = dense.reshape(0, cols)
        return _from_dense(name, dense)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if matrix.nnz <= np.iinfo(np.int32).max:
        matrix.indices = matrix.indices.astype(np.int32, copy=False)
        matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix


def dense_columns(name: str, dense: Floats) -> Matrix:
    """Its entries need not be finite."""
    require_matrix_shape(name, dense.shape)
    rows, cols = dense.shape
    by_row = dense if dense.flags.carray else np.array(dense, order="C")
    return Matrix(rows, cols, *assembly.from_dense(by_row))


def canonical_lines(compressed: Any) -> Matrix:
    """The columns of a CSC matrix or the rows of a CSR one, sharing its indices and values.

    Raises TypeError or ValueError, without naming the entry, unless they are finite and as `to_matrix` leaves them.
    """
    rows, cols = compressed.shape if compressed.format == "csc" else compressed.shape[::-1]
    start, row = compressed.indptr, compressed.indices
    if not (isinstance(start, np.ndarray) and isinstance(row, np.ndarray)):
        raise TypeError("the indices are not arrays")
    start = intake.wide_starts(start) if start.itemsize == 4 else start.copy()
    if row.itemsize == 8 and row.dtype.kind == "i":
        row = row.clip(-1, rows).astype(np.int32)  # an index out of range stays out of range
    lines = Matrix(rows, cols, start, row, compressed.data)
    intake.require_canonical(lines)
    return lines


def require_finite(name: str, values: Floats) -> None:
    if not np.isfinite(values).all():
        k = np.isfinite(values).argmin()
        raise ValueError(f"{name}[{k}] is {values[k]}, but must be finite")


def require_finite_entries(name: str, matrix: sp.csc_array) -> None:
    if not np.isfinite(matrix.data).all():
        p = np.isfinite(matrix.data).argmin()
        j = np.searchsorted(matrix.indptr, p, side="right") - 1
        raise ValueError(f"{name}[{matrix.indices[p]}, {j}] is {matrix.data[p]}, but must be finite")


def require_no_nan(name: str, bounds: Floats) -> None:
    if np.isnan(bounds).any():
        raise ValueError(f"{name}[{np.isnan(bounds).argmax()}] is nan; write a missing bound as inf or -inf")


def _entry(name: str, index: Any) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if len(index) else name


def _objects_to_floats(name: str, array: NDArray[Any]) -> Floats:
    values = np.empty(array.shape)
    for index, item in np.ndenumerate(array):
        try:
            if isinstance(item, str | bytes | complex | np.complexfloating):
                raise TypeError
            values[index] = float(item)
        except (TypeError, ValueError):
            raise ValueError(f"{_entry(name, index)} is {item!r}, not a real number") from None
        except OverflowError:
            values[index] = np.inf if item > 0 else -np.inf
    return values


def _is_sparse_vector(given: Any) -> bool:
    return bool(sp.issparse(given)) and (given.ndim == 1 or 1 in given.shape)


def _is_sparse_frame(given: Any) -> bool:
    """A pandas DataFrame that stores only its nonzeros."""
    if not hasattr(given, "columns") or not hasattr(getattr(given, "sparse", None), "to_coo"):
        return False
    return given.size > 0 and all(dtype.fill_value == 0 for dtype in given.dtypes)


def require_matrix_shape(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise ValueError(f"{name} must be two-dimensional, but has shape {shape}")
    if sum(shape) > MOST_VARIABLES:
        raise ValueError(f"{name} has shape {shape}: more than {MOST_VARIABLES:,} rows and columns together")


def _from_dense(name: str, dense: Floats) -> sp.csc_array:
    """SciPy's own way leads through two more matrices, each of which costs a small problem as much as its solve."""
    _, _, start, row, value = dense_columns(name, dense)
    fits = len(row) <= np.iinfo(np.int32).max
    return sp.csc_array((value, row, start.astype(np.int32) if fits else start), shape=dense.shape)


def _from_sparse(name: str, given: Any) -> sp.csc_array:
    """A one-dimensional sparse array counts as one row."""
    shape = (1, *given.shape) if given.ndim == 1 else given.shape
    require_matrix_shape(name, shape)
    if given.format in ("csc", "csr", "bsr"):
        return _from_compressed(name, given, shape)
    if given.format == "dia":
        return _from_diagonals(name, given)
    row, col, data = _triplets(name, given)
    row, col = _integers(f"{name}.row", row), _integers(f"{name}.col", col)
    values = to_floats(f"{name}.data", data)
    if not row.shape == col.shape == values.shape:
        raise ValueError(f"{name} has {row.size} row indices, {col.size} column indices and {values.size} values")
    _require_range(f"{name}.row", row, shape[0])
    _require_range(f"{name}.col", col, shape[1])
    return sp.coo_array((values, (row, col)), shape=shape).tocsc()


def _triplets(name: str, given: Any) -> tuple[Any, Any, Any]:
    if given.format == "coo":
        return given.row, given.col, given.data
    if given.format == "lil":
        counts = [len(cols) for cols in given.rows]
        if counts != [len(values) for values in given.data]:
            raise ValueError(f"{name}.rows and {name}.data differ in their lengths")
        return np.repeat(np.arange(len(counts)), counts), list(chain(*given.rows)), list(chain(*given.data))
    keys = [key if isinstance(key, tuple) else (0, key) for key in given.keys()]  # noqa: SIM118 (iterating gives rows)
    return [key[0] for key in keys], [key[1] for key in keys], list(given.values())


def _from_compressed(name: str, given: Any, shape: tuple[int, ...]) -> sp.csc_array:
    start, index = _integers(f"{name}.indptr", given.indptr), _integers(f"{name}.indices", given.indices)
    values = to_floats(f"{name}.data", given.data)
    if values.ndim != (3 if given.format == "bsr" else 1):
        raise ValueError(f"{name}.data has shape {values.shape}, which the {given.format} format does not allow")
    height, width = values.shape[1:] or (1, 1)
    if not height or not width or shape[0] % height or shape[1] % width:
        raise ValueError(f"blocks of shape {(height, width)} do not tile {name}, of shape {shape}")
    major, minor = shape[::-1] if given.format == "csc" else (shape[0] // height, shape[1] // width)
    _require_starts(f"{name}.indptr", start, major, min(len(index), len(values)))
    count = start[-1]
    _require_range(f"{name}.indices", index[:count], minor)
    rebuild = {"csc": sp.csc_array, "csr": sp.csr_array, "bsr": sp.bsr_array}[given.format]
    return rebuild((values[:count], index[:count], start), shape=shape).tocsc(copy=True)


def _from_diagonals(name: str, given: Any) -> sp.csc_array:
    offsets, values = _integers(f"{name}.offsets", given.offsets), to_floats(f"{name}.data", given.data)
    if values.ndim != 2 or len(values) != len(offsets):
        raise ValueError(f"{name} has {len(offsets)} offsets, but data of shape {values.shape}")
    diagonal, col = np.nonzero(values[:, : given.shape[1]])
    row = col - offsets[diagonal]
    inside = (row >= 0) & (row < given.shape[0])
    return sp.coo_array((values[diagonal, col][inside], (row[inside], col[inside])), shape=given.shape).tocsc()


def _integers(name: str, given: object) -> Integers:
    array = np.asarray(given)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError(f"{name} must be a one-dimensional array of integers")
    return array if array.dtype == np.int32 else array.astype(np.int64, copy=False)


def _require_range(name: str, indices: Integers, size: int) -> None:
    if indices.size and (indices.min() < 0 or indices.max() >= size):
        p = ((indices < 0) | (indices >= size)).argmax()
        raise ValueError(f"{name}[{p}] is {indices[p]}, out of range for a dimension of size {size}")


def _require_starts(name: str, start: Integers, count: int, stored: int) -> None:
    if len(start) != count + 1:
        raise ValueError(f"{name} has {len(start)} entries, but needs {count + 1}")
    if start[0] != 0:
        raise ValueError(f"{name}[0] is {start[0]}, but must be 0")
    falls = start[1:] < start[:-1]
    if falls.any():
        k = falls.argmax() + 1
        raise ValueError(f"{name}[{k}] is {start[k]}, less than the entry before it")
    if start[-1] > stored:
        raise ValueError(f"{name}[{count}] is {start[-1]}, but only {stored} entries are stored")
