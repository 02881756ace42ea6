"""MUMPS, on our own order of elimination. The first process holds the matrix, and all hold a share of its factor.

The pivots' signs are known, so MUMPS does not pivot, and its analysis and workspace hold for the whole solve. It then
cannot repair a pivot on the way, but it reports a zero one and counts the negative ones. Such a factorisation is
repeated with a raised diagonal, which settles any number of dependent rows at once.
"""

import weakref
from collections import Counter
from itertools import count

import numpy as np

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.cholesky.factor import PythonFactor
from karmarkar_sparse.cluster.group import GROUP
from karmarkar_sparse.core.arrays import Codes, Floats
from karmarkar_sparse.core.memory import available_bytes, require_within
from karmarkar_sparse.linalg.cholesky.mumps_share import SHARES, Job, Report, close_shares, open_share, run_job
from karmarkar_sparse.linalg.ordering.analysis import Analysis

# Shares of the diagonal to add, in turn. Beyond the last, a bad pivot is no rounding error.
SHIFTS = (0.0, 1e-15, 1e-14, 1e-13, 1e-12, 1e-11, 1e-10)
# Percentages of workspace beyond the estimate, in turn. MUMPS assigns large fronts as it goes, so it may need more.
SPARE_WORKSPACES = (20, 50, 120, 300, 1000)
# OpenBLAS maps a buffer of this size when it is first used, and tries for ever if it cannot.
BLAS_BYTES = 2**27
MOST_ENTRIES = 2**31 - 1  # of the matrix, which PyMUMPS counts in 32 bits. The factor may have more.
# MUMPS's error codes.
ELSEWHERE = -1
ZERO_PIVOT = (-10, -40)
SHORT_WORKSPACE = (-8, -9, -11, -14, -15, -17, -20)
NO_MEMORY = (-5, -7, -13, -19)

KEYS = count()
# A factor may be collected in any thread and amid any order, so its shares are closed later.
ABANDONED: list[int] = []


class MumpsFactor(PythonFactor):
    latest_shares: tuple[int, ...] = ()  # the entries on each process, in the last factorisation

    def __init__(self, analysis: Analysis, signs: Codes) -> None:
        size, entries = len(signs), int(analysis.start[-1])
        if entries > MOST_ENTRIES:
            raise MemoryError(f"the Newton matrix has {entries:,} entries, and MUMPS can be given {MOST_ENTRIES:,}")
        super().__init__("mumps", size, entries, analysis.nonzeros, analysis.flops)
        self.signs, self.diagonal = signs, analysis.start[:-1]
        self.first_shift = self.first_spare = 0  # a matrix that needed more of either is followed by others that do
        self.usable = False
        self.unchecked_bytes: list[int] = []
        if size:
            self.analyse(analysis)

    def analyse(self, analysis: Analysis) -> None:
        close_abandoned()
        self.key = next(KEYS)
        GROUP.everywhere(open_share, self.key)
        weakref.finalize(self, ABANDONED.append, self.key)
        numbers = np.arange(1, self.size + 1, dtype=np.int32)
        position = np.empty_like(numbers)
        position[analysis.elimination.order()] = numbers
        row, col = analysis.row[: analysis.start[-1]] + 1, np.repeat(numbers, np.diff(analysis.start))
        SHARES[self.key].set_pattern(row, col, position)
        self.unchecked_bytes = [report.estimated_bytes for report in self.run(Job.ANALYSE)]

    def compute(self, values: Floats, watch: Watch) -> int:
        GROUP.poll()
        self.usable = False
        if not np.isfinite(values).all():
            return self.size
        if self.unchecked_bytes:  # only now has an earlier factor taken its memory
            require_room(self.unchecked_bytes, self.nonzeros)
            self.unchecked_bytes = []
        SHARES[self.key].set_values(values)
        diagonal = values[self.diagonal]
        dropped = self.signs * diagonal <= 0
        diagonal[dropped] = self.signs[dropped] * self.repaired_pivot * np.maximum(np.abs(diagonal[dropped]), 1)
        while not watch.should_stop():
            values[self.diagonal] = diagonal + SHIFTS[self.first_shift] * diagonal
            if self.has_right_signs() or self.first_shift + 1 == len(SHIFTS):
                return int(dropped.sum()) + (self.first_shift > 0)
            self.first_shift += 1
        return -1

    def has_right_signs(self) -> bool:
        """Factorise, and count the negative pivots."""
        reports = self.run(Job.FACTORISE)
        self.usable = all(report.code >= 0 for report in reports)
        if self.usable:
            MumpsFactor.latest_shares = tuple(report.entries for report in reports)
        return self.usable and sum(report.negative_pivots for report in reports) == np.count_nonzero(self.signs < 0)

    def apply_inverse(self, vectors: Floats) -> None:
        if self.usable:
            SHARES[self.key].set_sides(vectors)
            self.run(Job.SOLVE)
        else:
            vectors[:] = np.nan

    def run(self, job: Job) -> list[Report]:
        """Raises for every error but a zero pivot."""
        reports = GROUP.everywhere(run_job, self.key, job, SPARE_WORKSPACES[self.first_spare])
        for rank, (code, detail, *_) in enumerate(reports):
            if code in SHORT_WORKSPACE and self.first_spare + 1 < len(SPARE_WORKSPACES):
                self.first_spare += 1
                if job is Job.SOLVE:  # it works in what the factorisation has left
                    self.run(Job.FACTORISE)
                return self.run(job)
            if code in NO_MEMORY or code in SHORT_WORKSPACE:
                raise MemoryError(f"process {rank} has no room for its share of a factor of {self.nonzeros:,} nonzeros")
            if code < ELSEWHERE and code not in ZERO_PIVOT:
                raise RuntimeError(f"MUMPS failed on process {rank}, with INFO(1) = {code} and INFO(2) = {detail}")
        return reports


def close_abandoned() -> None:
    if keys := [ABANDONED.pop() for _ in range(len(ABANDONED))]:
        GROUP.everywhere(close_shares, keys)


def close_all() -> None:
    """A traceback may keep a factor alive long after its solve."""
    ABANDONED.extend(SHARES)
    close_abandoned()


def require_room(estimates: list[int], nonzeros: int) -> None:
    """Each share must fit its process's limits, and those on one machine must fit together."""
    together: Counter[str] = Counter()
    rooms = GROUP.everywhere(room)
    for needed, (machine, _, _) in zip(estimates, rooms, strict=True):
        together[machine] += needed
    for rank, (machine, own, shared) in enumerate(rooms):
        require_within(own, estimates[rank] + BLAS_BYTES, nonzeros, f" on process {rank}")
        require_within(shared, together[machine], nonzeros, f" on {machine}")


def room() -> tuple[str, int | None, int | None]:
    return GROUP.post.machine, available_bytes(), available_bytes(shared=True)
