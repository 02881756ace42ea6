"""A simplex basis: which variables are basic, and at which bound the others stand."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from karmarkar_sparse._ext.core.arrays import split_codes
from karmarkar_sparse.core.arrays import Codes
from karmarkar_sparse.status import BasisStatus


@dataclass(init=False, eq=False, repr=False)
class Basis:
    """One `BasisStatus` value per column and per row."""

    col_status: Codes
    row_status: Codes

    def __init__(self, col_status: ArrayLike, row_status: ArrayLike) -> None:
        self.col_status = _codes("col_status", col_status)
        self.row_status = _codes("row_status", row_status)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basis):
            return NotImplemented
        return np.array_equal(self.col_status, other.col_status) and np.array_equal(self.row_status, other.row_status)

    def __repr__(self) -> str:
        cols, rows = (np.count_nonzero(codes == BasisStatus.BASIC) for codes in (self.col_status, self.row_status))
        return f"<Basis: {cols} of {len(self.col_status)} columns and {rows} of {len(self.row_status)} rows basic>"


def basis_of(statuses: Codes, cols: int) -> Basis:
    """From the solver's own n + m statuses, which need no check."""
    basis = Basis.__new__(Basis)
    basis.col_status, basis.row_status = split_codes(statuses, cols)
    return basis


def _codes(name: str, statuses: ArrayLike) -> Codes:
    given = np.asarray(statuses)
    if given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
        raise ValueError(f"{name} must be a one-dimensional array of BasisStatus values")
    # The four statuses take two bits.
    if given.size and np.count_nonzero(beyond := given >> 2):
        k = np.flatnonzero(beyond)[0]
        raise ValueError(f"{name}[{k}] is {given[k]}, which is no BasisStatus")
    return given.astype(np.int8)
