"""One process's share of a MUMPS factor, through PyMUMPS. The numbers are those of MUMPS's users' guide.

The functions here are orders: every process must call them at the same time.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from karmarkar_sparse.cluster import INSTALLING
from karmarkar_sparse.cluster.group import GROUP
from karmarkar_sparse.core.arrays import Floats, Indices
from karmarkar_sparse.core.blas_threads import serial_openmp

try:
    from mumps import DMumpsContext
except ImportError as error:
    raise ImportError(
        f'linear_solver="mumps" needs MUMPS and PyMUMPS, which process {GROUP.post.rank} lacks. {INSTALLING}'
    ) from error

NO_PIVOTING = 1  # SYM. The guide calls it positive definite, but it takes negative pivots and counts them.
CONTROLS = {
    6: 0,  # no permutation of columns
    7: 1,  # the order is given
    8: 0,  # no scaling, which changes nothing without pivoting
    13: 1,  # the last front is spread like the others, since ScaLAPACK would refuse a negative pivot
    28: 1,  # the first process analyses, as a given order requires
}
SPARE_WORKSPACE = 14  # the control for the percentage that is added to the estimate


class Job(IntEnum):
    ANALYSE = 1
    FACTORISE = 2
    SOLVE = 3


class Report(NamedTuple):
    code: int  # INFO(1): negative after an error, and -1 if that was another process's
    detail: int  # INFO(2)
    negative_pivots: int  # INFO(12)
    estimated_bytes: int  # INFO(15)
    entries: int  # INFO(27), of the factor on this process


class Share:
    def __init__(self) -> None:
        self.context = DMumpsContext(par=1, sym=NO_PIVOTING, comm=GROUP.post.comm)
        self.context.set_silent()
        for number, value in CONTROLS.items():
            self.context.set_icntl(number, value)
        self._arrays: dict[str, Any] = {}

    def set_pattern(self, row: Indices, col: Indices, position: Indices) -> None:
        """On the first process. Indices count from 1."""
        self.context.id.n, self.context.id.nz = len(position), len(row)
        self._lend(irn=row, jcn=col, perm_in=position)

    def set_values(self, values: Floats) -> None:
        self._lend(a=values)

    def set_sides(self, vectors: Floats) -> None:
        """On the first process. A solve overwrites them."""
        self.context.id.nrhs, self.context.id.lrhs = vectors.shape
        self._lend(rhs=vectors)

    def _lend(self, **arrays: Any) -> None:
        self._arrays |= arrays
        for name, array in arrays.items():
            assert array.flags.c_contiguous and array.dtype in (np.int32, np.float64)
            setattr(self.context.id, name, array.ctypes.data)


SHARES: dict[int, Share] = {}


def open_share(key: int) -> None:
    SHARES[key] = Share()


def close_shares(keys: list[int]) -> None:
    for key in keys:
        if share := SHARES.pop(key, None):
            share.context.destroy()


def run_job(key: int, job: Job, spare_workspace: int) -> Report:
    context = SHARES[key].context
    context.set_icntl(SPARE_WORKSPACE, spare_workspace)
    try:
        with serial_openmp():
            context.run(job)
    except RuntimeError:
        if context.id.infog[0] >= 0:
            raise
    info = dict(enumerate(context.id.info, start=1))
    entries = info[27] if info[27] >= 0 else -info[27] * 10**6
    return Report(info[1], info[2], info[12], info[15] * 10**6, entries)
